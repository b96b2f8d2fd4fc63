"""The few figures and words that sum up a solve."""

from __future__ import annotations

from dataclasses import dataclass
from decimal import ROUND_CEILING, Context, Decimal

from sdom_xl.case.case import Case
from sdom_xl.report.rounding import ratio, tidy
from sdom_xl.solution import Ending, Plan, Solution

_STATUS: dict[Ending, str] = {
    "proved": "Optimal",
    "time limit": "Best plan found before the time limit",
    "cancelled": "Best plan found before the run was cancelled",
    "unproved": "Best plan found, but not proved optimal",
}


@dataclass(frozen=True, kw_only=True)
class Headline:
    """In $ and MWh; shares are fractions. Without demand there is no cost per MWh and no clean share.

    `curtailment_share` is of the PV and wind energy available.
    """

    total_cost: float
    cost_per_mwh: float | None
    clean_share: float | None
    curtailment_mwh: float
    curtailment_share: float
    status_text: str
    gap_text: str

    @property
    def verdict(self) -> str:
        """The status and the gap, as two sentences."""
        return f"{self.status_text}. {self.gap_text}."


def headline(solution: Solution) -> Headline:
    plan = solution.plan
    demand = float(solution.case.total_demand.sum())
    curtailed = float(plan.pv_curtailment.sum() + plan.wind_curtailment.sum())
    available = curtailed + float(plan.pv_generation.sum() + plan.wind_generation.sum())
    return Headline(
        total_cost=tidy(solution.total_cost),
        cost_per_mwh=ratio(solution.total_cost, demand) if tidy(demand) else None,
        clean_share=clean_share(solution.case, plan),
        curtailment_mwh=tidy(curtailed),
        curtailment_share=ratio(curtailed, available),
        status_text=_STATUS[solution.ending],
        gap_text=_gap_text(solution.gap),
    )


def clean_share(case: Case, plan: Plan) -> float | None:
    """The share of demand and storage losses that is met, and not by balancing units or imports."""
    needed = float(case.total_demand.sum() + plan.charge.sum() - plan.discharge.sum())
    not_clean = float(plan.balancing_generation.sum() + plan.imports.sum() + plan.unserved.sum())
    return ratio(needed - not_clean, needed) if tidy(needed) else None


def _gap_text(gap: float | None) -> str:
    if gap is None:
        return "How much cheaper another plan could be is not known"
    percent = Decimal(f"{100 * gap:.7f}")
    if not percent:
        return "No plan can cost less"
    # Rounded up, so that the claim stays true.
    shown = max(Context(prec=3, rounding=ROUND_CEILING).plus(percent), Decimal("0.0001"))
    return f"No plan can be more than {shown.normalize():,f}% cheaper"
