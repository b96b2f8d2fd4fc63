"""The build limits that a plan has reached."""

from sdom_xl.case.case import Case
from sdom_xl.report.kinds import SIZED_KINDS
from sdom_xl.report.kinds.base import names
from sdom_xl.report.optional_inputs import has_zones
from sdom_xl.solution import Plan

_MOST_NAMED = 8


def binding_limits(case: Case, plan: Plan) -> list[str]:
    """One line for each kind of limit. A size that the inputs fix is no choice, and is left out."""
    reached: dict[str, list[str]] = {}
    for kind in SIZED_KINDS:
        for asset, label, limit in kind.limits_reached(case, plan):
            name = names([asset])[0] if has_zones(case) else asset.id
            reached.setdefault(f"{kind.name} at {label}", []).append(f"{name} ({limit})")
    return [
        f"{limit}: {', '.join(listed[:_MOST_NAMED])}"
        + (f" and {len(listed) - _MOST_NAMED:,} more" if len(listed) > _MOST_NAMED else "")
        for limit, listed in reached.items()
    ]
