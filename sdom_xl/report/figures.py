"""The whole system's figures for carbon, reliability, tax credits and prices. The labels are public."""

from __future__ import annotations

import math

from sdom_xl.case.case import Case
from sdom_xl.case.reserve import given_firm_capacity, required_firm_capacity
from sdom_xl.report import levers
from sdom_xl.report.audit import firm_capacity
from sdom_xl.report.costs import asset_costs, emissions
from sdom_xl.report.prices import MEAN_PRICE, WEIGHTED_PRICE, marginal_costs, system_prices
from sdom_xl.report.rounding import ratio, tidy
from sdom_xl.report.table import Row, Table, from_rows
from sdom_xl.report.totals import total, unserved_hours
from sdom_xl.solution import Plan, Prices, Solution

EMISSIONS, UNSERVED_ENERGY = "Emissions (t)", "Unserved energy (MWh)"

# Empty where the study does not use the lever
Figures = dict[str, float]


def carbon(case: Case, plan: Plan) -> Figures:
    if not levers.has_emissions(case):
        return {}
    units, imports = (tidy(tonnes.sum()) for tonnes in emissions(case, plan))
    found = {
        EMISSIONS: tidy(units + imports),
        "Emissions per demand (t/MWh)": ratio(units + imports, total(case, case.total_demand)),
    }
    if levers.has_import_emissions(case):
        found |= {"Balancing emissions (t)": units, "Import emissions (t)": imports}
    if case.settings.carbon_cap is not None:
        found["Carbon cap (t)"] = case.settings.carbon_cap
    if case.settings.carbon_price:
        found["Carbon cost ($)"] = _cost(case, plan, "carbon")
    return found


def reliability(case: Case, plan: Plan) -> Figures:
    settings, found = case.settings, Figures()
    if settings.reserve_margin is not None:
        firm, peak = firm_capacity(case, plan), float(case.total_demand.max())
        found["Firm capacity (MW)"] = tidy(firm)
        other = given_firm_capacity(case)
        found["Firm: sites, units, storage (MW)"] = tidy(firm - other)
        found["Firm: other supply (MW)"] = tidy(other)
        found["Required firm capacity (MW)"] = tidy(required_firm_capacity(case))
        found["Reserve margin reached"] = ratio(firm - peak, peak)
    if levers.allows_unserved(case):
        unserved = plan.unserved.sum(axis=0)
        found[UNSERVED_ENERGY] = total(case, unserved)
        if settings.unserved_cap is not None:
            found["Unserved energy cap (MWh)"] = settings.unserved_cap
        found["Unserved hours"] = unserved_hours(case, unserved)
        found["Peak unserved demand (MW)"] = tidy(unserved.max())
    if levers.allows_spill(case):
        found["Hydro spill (MWh)"] = total(case, plan.hydro_spill)
    return found


def tax_credits(case: Case, plan: Plan) -> Figures:
    """From the cost before credits to the total."""
    kinds = levers.cost_kinds(case)
    earned = {f"{kinds[kind]} ($)": _cost(case, plan, kind) for kind in levers.CREDITS if kind in kinds}
    if not earned:
        return {}
    cost = _cost(case, plan, "total")
    return {"Cost before credits ($)": tidy(cost - sum(earned.values())), **earned, "Total cost ($)": cost}


def price_figures(case: Case, prices: Prices | None) -> Figures:
    if prices is None:
        return {}
    mean, weighted = system_prices(case, prices)
    found = {MEAN_PRICE: mean} | ({} if weighted is None else {WEIGHTED_PRICE: weighted})
    return found | {f"{c.policy}: marginal cost ({c.unit})": c.value for c in marginal_costs(prices)}


def figures(solution: Solution) -> Table:
    case, plan = solution.case, solution.plan
    found = carbon(case, plan) | reliability(case, plan) | tax_credits(case, plan)
    found |= price_figures(case, solution.prices)
    rows: list[Row] = [{"Figure": label, "Value": value} for label, value in found.items()]
    return from_rows(case, ["Figure"], ["Value"], rows)


def _cost(case: Case, plan: Plan, kind: str) -> float:
    return tidy(math.fsum(getattr(cost, kind) for cost in asset_costs(case, plan)))
