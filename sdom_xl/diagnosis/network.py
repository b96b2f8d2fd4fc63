"""Which zones the lines join, and the ways into and out of some of them."""

from collections.abc import Collection
from typing import NamedTuple

from sdom_xl.case.case import Case
from sdom_xl.case.inputs import Line


class Way(NamedTuple):
    """One direction of a line."""

    line: Line
    forward: bool

    @property
    def ends(self) -> tuple[str, str]:
        """The zone that it leaves, and the zone that it enters."""
        line = self.line
        return (line.from_zone, line.to_zone) if self.forward else (line.to_zone, line.from_zone)

    @property
    def label(self) -> str:
        limit = "Forward limit" if self.forward else "Reverse limit"
        return f'{limit}{" and Max expansion" if self.line.max_expansion else ""} of line "{self.line.id}"'


def all_ways(case: Case) -> list[Way]:
    return [Way(line, forward) for line in case.lines for forward in (True, False)]


def ways_across(case: Case, names: Collection[str]) -> tuple[list[Way], list[Way]]:
    """The ways into the named zones from the others, and the ways out."""
    border = [line for line in case.lines if (line.from_zone in names) != (line.to_zone in names)]
    return (
        [Way(line, line.to_zone in names) for line in border],
        [Way(line, line.from_zone in names) for line in border],
    )
