"""Checks prices without the model or the solver: at them, what is built earns its cost."""

import dataclasses
import math
from typing import Any

from sdom_xl.case.calendar import year_weight
from sdom_xl.case.case import Case
from sdom_xl.case.labels import tagged
from sdom_xl.report.kinds import SIZED_KINDS, AssetKind
from sdom_xl.report.totals import asset_costs
from sdom_xl.solution import Array, Finding, Plan, Prices

# Duals have fewer right digits than plans.
_RELATIVE_TOLERANCE = 1e-5


def earnings_finding(case: Case, plan: Plan, prices: Prices) -> Finding:
    """Only an asset at its max may make a profit, and only one at its min a loss."""
    as_if_new = _as_if_new(case)
    worst, where = 0.0, ""
    for kind in SIZED_KINDS:
        accounts = zip(
            kind.assets(case), _earnings(kind, case, plan, prices), kind.costs(as_if_new, plan), strict=True
        )
        for number, (asset, earned, cost) in enumerate(accounts):
            if _shares_flows_with_existing(kind, asset):
                continue
            _, least, most = kind.sizes[0].limits(asset)
            built = [float(getattr(plan, size.variable)[number]) for size in kind.sizes if size.maximum]
            profit = float(earned) - cost.total
            mw, limit = (max(built), most) if profit > 0 else (built[0], least)
            missed = abs(profit) * min(abs(limit - mw) / mw, 1.0) if mw > 0 else abs(profit)
            if not missed <= worst:
                worst, where = missed, tagged(cost.zone, cost.asset)
    gross = math.fsum(abs(term) for cost in asset_costs(as_if_new, plan) for term in cost.terms)
    return Finding("Built assets earn their cost", worst, _RELATIVE_TOLERANCE * max(gross, 1.0), "$", where)


def _shares_flows_with_existing(kind: AssetKind, asset: Any) -> bool:
    """With several sizes, as storage has, the earnings of the old and the new part cannot be told apart."""
    return len(kind.sizes) > 1 and any(size.limits(asset)[0] for size in kind.sizes)


def _as_if_new(case: Case) -> Case:
    """It is the last MW that breaks even, so each MW is charged what a new one costs."""
    tables: dict[str, Any] = {
        kind.table: tuple(
            dataclasses.replace(asset, **{kind.sizes[0].existing: 0.0}) for asset in kind.assets(case)
        )
        for kind in SIZED_KINDS
        if len(kind.sizes) == 1 and kind.sizes[0].existing
    }
    return dataclasses.replace(case, **tables)


def _earnings(kind: AssetKind, case: Case, plan: Plan, prices: Prices) -> Array:
    """What each asset earns in a year at the hourly prices and the marginal costs of the policies."""
    earned = kind.revenue(case, plan, prices)
    # Losses count as demand, so they raise what the clean target allows.
    earned = earned + prices.clean_energy * (1 - case.settings.clean_target) * kind.losses(case, plan)
    if kind.flows_by_asset:
        carbon = (prices.carbon_cap or 0.0) * kind.emission_rate(case)
        earned -= (prices.clean_energy * kind.not_clean_share(case) + carbon) * kind.energy(case, plan)
    firm_capacity = kind.capacity_credits(case) * kind.capacity(plan)
    return year_weight(case) * earned + (prices.reserve or 0.0) * firm_capacity
