"""What a solve returns."""

from __future__ import annotations

import datetime as dt
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from sdom_xl.case.case import Case
from sdom_xl.messages import Message

Array = NDArray[np.float64]


@dataclass(frozen=True, kw_only=True, eq=False)
class Plan:
    """What to build and how to run it, in MW and MWh. Rows follow the order of the Case."""

    # One value for each site, unit or storage technology
    pv_capacity: Array
    wind_capacity: Array
    balancing_capacity: Array
    charge_capacity: Array
    discharge_capacity: Array
    energy_capacity: Array
    # Zones by hours
    pv_generation: Array
    pv_curtailment: Array
    wind_generation: Array
    wind_curtailment: Array
    hydro: Array
    imports: Array
    exports: Array
    # Units or storage technologies by hours; the state of charge is at the end of the hour
    balancing_generation: Array
    charge: Array
    discharge: Array
    state_of_charge: Array


@dataclass(frozen=True)
class Finding:
    """The largest violation of one constraint. `where` names the asset and hour."""

    constraint: str
    violation: float
    tolerance: float
    unit: str
    where: str = ""

    @property
    def passed(self) -> bool:
        return self.violation <= self.tolerance


@dataclass(frozen=True)
class Audit:
    """The recheck of a plan. `total_cost` is recomputed from the plan's own numbers."""

    findings: tuple[Finding, ...]
    total_cost: float

    @property
    def passed(self) -> bool:
        return all(finding.passed for finding in self.findings)

    @property
    def worst(self) -> Finding:
        """The finding that comes closest to its tolerance, or exceeds it most."""
        return max(self.findings, key=lambda f: (not f.passed, f.violation / f.tolerance))


# "unproved": the solver ran out of ways to close the gap.
Ending = Literal["proved", "time limit", "cancelled", "unproved"]


@dataclass(frozen=True, kw_only=True, eq=False)
class Solution:
    """An audited plan, and a lower bound on what any plan can cost (None if none was proved)."""

    case: Case
    plan: Plan
    audit: Audit
    lower_bound: float | None
    ending: Ending
    method: str
    seconds: float
    finished: dt.datetime
    messages: tuple[Message, ...] = ()

    @property
    def total_cost(self) -> float:
        return self.audit.total_cost

    @property
    def gap(self) -> float | None:
        return None if self.lower_bound is None else relative_gap(self.total_cost, self.lower_bound)

    @property
    def status(self) -> Literal["optimal", "feasible"]:
        """`optimal` means that the gap asked for is proved."""
        return "optimal" if self.ending == "proved" else "feasible"


def relative_gap(cost: float, bound: float) -> float:
    return max(cost - bound, 0.0) / max(abs(cost), 1.0)
