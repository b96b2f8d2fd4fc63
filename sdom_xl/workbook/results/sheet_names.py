"""Which sheets results go to, so that none of the planner's own is ever replaced."""

import itertools
from collections.abc import Iterable, Mapping


def choose_sheet_names(defaults: Iterable[str], marked: Mapping[str, bool]) -> dict[str, str]:
    """The name to use for each default one. `marked` says which of the existing sheets carry the marker.

    A sheet is ours only if it has the marker and one of our names: a copy such as `Summary (2)`, or a
    sheet renamed `Run 1`, is the planner's record of an earlier run.
    """
    existing = {name.lower(): name for name in marked}
    chosen = {}
    for default in defaults:
        numbered = (f"{default} (SDOM {number})" for number in range(2, len(existing) + 100))
        candidates = [default, f"{default} (SDOM)", *numbered]
        taken = (existing[name.lower()] for name in candidates if name.lower() in existing)
        free = (name for name in candidates if name.lower() not in existing)
        chosen[default] = next(itertools.chain((name for name in taken if marked[name]), free))
    return chosen
