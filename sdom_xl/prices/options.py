"""What one more MW of a site, unit or line earns at the prices, if it runs whenever that pays."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator

import numpy as np

from sdom_xl.case.calendar import year_weight
from sdom_xl.case.case import Case
from sdom_xl.case.finance import capital_recovery_factor, levelised_credit, line_payment
from sdom_xl.case.inputs import BalancingUnit, Site
from sdom_xl.solution import UNBUILT, OptionValue, Plan, Prices, Standing

# In $ a MW-year
DUST = 1e-3
# The share of its cost by which an option's value may be off
_CLOSE = 0.01


def standing(case: Case, built: float, existing: float, least: float, most: float, pays: bool) -> Standing:
    """Where the two limits meet, the one that binds depends on whether more would pay."""
    near = min(1e-6 * case.typical_demand, 1e-5 * most)
    if built >= most - near and (pays or built > least + near):
        return "At max"
    if built > least + near:
        return "Built"
    if least > existing:
        return "At min"
    if most <= existing:
        return "No room"
    return "Nothing new" if existing else "Not built"


def with_close_call(option: OptionValue) -> OptionValue:
    """The plan and the pricing program may differ within the gap, on an option that hardly matters to it."""
    margin, allowed = option.value - option.cost, _CLOSE * option.cost + 1.0
    too_little = margin > allowed and option.standing in ("Built", "At min", *UNBUILT)
    too_much = margin < -allowed and option.standing in ("Built", "At max")
    return dataclasses.replace(option, standing="Close call") if too_little or too_much else option


def site_values(case: Case, plan: Plan, prices: Prices) -> Iterator[OptionValue]:
    settings = case.settings
    recovery = capital_recovery_factor(settings.discount_rate, settings.renewable_lifetime)
    for technology, sites, built, credit in (
        ("PV", case.pv, plan.pv_capacity, settings.pv_production_credit),
        ("Wind", case.wind, plan.wind_capacity, settings.wind_production_credit),
    ):
        per_mwh = np.maximum(prices.energy + levelised_credit(settings, credit), 0.0) + prices.net_load
        for site, mw in zip(sites, built.tolist(), strict=True):
            cost = recovery * ((1 - site.investment_credit) * site.capex + site.transmission_cost)
            energy = year_weight(case) * float(site.profile @ per_mwh[case.zone_number(site.zone)])
            yield _valued(case, prices, technology, site, mw, cost + site.fixed_om, energy)


def unit_values(case: Case, plan: Plan, prices: Prices) -> Iterator[OptionValue]:
    settings = case.settings
    for unit, mw in zip(case.balancing, plan.balancing_capacity.tolist(), strict=True):
        running = unit.fuel_cost + unit.variable_om + prices.clean_energy
        running += unit.emission_rate * (settings.carbon_price + (prices.carbon_cap or 0.0))
        margins = np.maximum(prices.energy[case.zone_number(unit.zone)] - running, 0.0)
        barred = settings.clean_target == 1 or (settings.carbon_cap == 0 and unit.emission_rate > 0)
        energy = 0.0 if barred else year_weight(case) * float(margins.sum())
        recovery = capital_recovery_factor(settings.discount_rate, unit.lifetime)
        cost = recovery * (1 - unit.investment_credit) * unit.capex + unit.fixed_om
        yield _valued(case, prices, "Balancing", unit, mw, cost, energy, barred=barred)


def line_values(case: Case, plan: Plan, prices: Prices) -> Iterator[OptionValue]:
    for line, mw in zip(case.lines, plan.line_expansion.tolist(), strict=True):
        start, end = (prices.energy[case.zone_number(name)] for name in (line.from_zone, line.to_zone))
        value = year_weight(case) * float(abs(end - start).sum())
        cost = line_payment(case.settings, line) + line.fixed_om
        state = standing(case, mw, 0.0, 0.0, line.max_expansion, value > cost + DUST)
        yield OptionValue(technology="Line", asset=line.id, zone="", standing=state, cost=cost, value=value)


def _valued(
    case: Case,
    prices: Prices,
    technology: str,
    asset: Site | BalancingUnit,
    built: float,
    cost: float,
    energy_value: float,
    *,
    barred: bool = False,
) -> OptionValue:
    reserve = (asset.capacity_credit or 0.0) * (prices.reserve or 0.0)
    value = energy_value + reserve
    state = standing(
        case, built, asset.existing_capacity, asset.least_capacity, asset.max_capacity, value > cost + DUST
    )
    if barred and state in UNBUILT and not (asset.capacity_credit and prices.reserve is not None):
        state = "Ruled out"
    return OptionValue(
        technology=technology, asset=asset.id, zone=asset.zone, standing=state, cost=cost, value=value
    )
