"""The outages that a solved plan is tried against."""

from collections.abc import Mapping
from dataclasses import dataclass

from sdom_xl.case.case import Case


@dataclass(frozen=True, kw_only=True)
class Outage:
    """One named outage, from its rows on the sheet.

    `remaining` has the share of its power that each named asset keeps. The key is a table of Case and a
    position in it, or `imports`, `nuclear`, `hydro` or `other_renewables` and the number of a zone.
    """

    name: str
    remaining: Mapping[tuple[str, int], float]
    duration: int
    recovery: int = 0
    critical_load: float = 1.0
    # As a share of energy capacity. None means as the plan left it.
    storage_at_start: float | None = None

    @property
    def hours(self) -> int:
        return self.duration + self.recovery


def outages_of(case: Case) -> tuple[Outage, ...]:
    return ()
