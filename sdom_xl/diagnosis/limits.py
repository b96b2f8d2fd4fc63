"""Says which rows of Limits cannot be met, and what can be reached instead."""

from collections.abc import Iterator

from sdom_xl.case.case import Address, Case
from sdom_xl.case.fields import field_of
from sdom_xl.case.inputs import Limit
from sdom_xl.case.targets import find_assets
from sdom_xl.diagnosis.wording import amount, rounded_up
from sdom_xl.messages import Message
from sdom_xl.report.totals import limit_level
from sdom_xl.solution import Plan

_PLURALS = {"pv": "sites", "wind": "sites", "balancing": "units", "storage": "stores", "lines": "lines"}


def unreachable_limit(case: Case, number: int, key: str, reachable: float) -> Message:
    """For a limit that contradicts the limits of its own assets."""
    limit = case.limits[number]
    nouns = {_PLURALS.get(table, "assets") for table, _ in find_assets(case, limit.assets)}
    covered = f"the {nouns.pop() if len(nouns) == 1 else 'assets'} it covers"
    verb, other = ("allow", "raise their max") if key == "at_least" else ("must have", "lower their min")
    text = (
        f"{requirement(limit, key)}, but {covered} {verb} {amount(reachable, limit.quantity.unit)}. "
        f"{remedy(limit, key, reachable)}, or {other}."
    )
    return case.message("error", text, Address("limits", number, key))


def missed_limits(case: Case, plan: Plan) -> Iterator[tuple[int, str, float]]:
    """The number of each limit that the plan misses, the side that it misses, and the level reached."""
    for number, limit in enumerate(case.limits):
        level = limit_level(case, plan, limit)
        tolerance = 1e-6 * max(level, case.typical_demand)
        if level < (limit.at_least or 0.0) - tolerance:
            yield number, "at_least", level
        elif limit.at_most is not None and level > limit.at_most + tolerance:
            yield number, "at_most", level


def requirement(limit: Limit, key: str) -> str:
    verb = "needs" if key == "at_least" else "allows"
    return f"{limit.id} {verb} {getattr(limit, key):,.10g} {limit.quantity.unit}"


def remedy(limit: Limit, key: str, level: float) -> str:
    """The figure is rounded so that it can be met."""
    verb, figure = ("Lower", -rounded_up(-level)) if key == "at_least" else ("Raise", rounded_up(level))
    return f"{verb} {field_of(Limit, key).label} to {amount(max(figure, 0.0) + 0.0, limit.quantity.unit)}"
