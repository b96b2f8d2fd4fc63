"""Sums over the hours of a study, scaled to a year where it asks for that."""

from __future__ import annotations

import numpy as np

from sdom_xl.case.calendar import year_weight
from sdom_xl.case.case import Case
from sdom_xl.case.labels import counted
from sdom_xl.report.rounding import tidy
from sdom_xl.solution import Array, Plan


def total(case: Case, hourly: np.ndarray) -> float:
    """MWh from MW, or hours from a truth value for each."""
    return tidy(year_weight(case) * hourly.sum())


def demand_and_losses(case: Case, plan: Plan) -> float:
    """The MWh that the clean target is a share of, not scaled to a year."""
    return float(case.total_demand.sum() + plan.charge.sum() - plan.discharge.sum())


def not_clean(plan: Plan) -> float:
    """The MWh that count against the clean target, not scaled to a year."""
    return float(plan.balancing_generation.sum() + plan.imports.sum() + plan.unserved.sum())


def unserved_hours(case: Case, unserved: Array) -> float:
    return total(case, unserved > 1e-6 * case.typical_demand)


def scaling_note(case: Case) -> str:
    """Empty if totals are as they happened."""
    weight = year_weight(case)
    if weight == 1:
        return ""
    factor = f"{weight:,.4f}".rstrip("0").rstrip(".")
    return f"Scaled to a year: totals over the {counted(case.hours, 'hour')} are multiplied by {factor}."
