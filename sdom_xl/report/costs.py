"""The cost of a plan by asset and kind, worked out without the Pyomo model."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, fields

import numpy as np

from sdom_xl.case.calendar import year_weight
from sdom_xl.case.case import Case
from sdom_xl.case.finance import capital_recovery_factor, levelised_credit, line_payment
from sdom_xl.case.inputs import Site
from sdom_xl.case.settings import TradeMode
from sdom_xl.solution import Array, Plan


@dataclass(frozen=True)
class AssetCost:
    """One asset's costs in $. CAPEX and transmission are annualised; revenue and credits are negative."""

    technology: str
    asset: str
    zone: str
    capex: float = 0.0
    transmission: float = 0.0
    fixed_om: float = 0.0
    variable_om: float = 0.0
    fuel: float = 0.0
    trade: float = 0.0
    carbon: float = 0.0
    lost_load: float = 0.0
    investment_credit: float = 0.0
    production_credit: float = 0.0

    @property
    def terms(self) -> list[float]:
        return [getattr(self, field.name) for field in fields(self) if field.type == "float"]

    @property
    def total(self) -> float:
        return sum(self.terms)


def asset_costs(case: Case, plan: Plan) -> list[AssetCost]:
    kinds = (_sites, _balancing, _storage, _lines, _trade, _unserved)
    return [cost for kind in kinds for cost in kind(case, plan)]


def total_cost(case: Case, plan: Plan) -> float:
    return math.fsum(cost.total for cost in asset_costs(case, plan))


def emissions(case: Case, plan: Plan) -> tuple[Array, Array]:
    """The tonnes of each balancing unit, and of each zone's imports."""
    rates = np.array([unit.emission_rate for unit in case.balancing])
    weight = year_weight(case)
    return (
        weight * rates * plan.balancing_generation.sum(axis=1),
        weight * case.settings.import_emission_rate * plan.imports.sum(axis=1),
    )


def site_outputs(
    case: Case,
    sites: tuple[Site, ...],
    built: Array,
    used: Array,
    curtailed: Array,
    prices: Array | float = 1.0,
) -> Array:
    """Each site's MWh over the hours, or their worth at `prices`. Sites share curtailment pro rata."""
    available = used + curtailed
    kept = prices * (1 - np.divide(curtailed, available, out=np.zeros(available.shape), where=available > 0))
    return built * np.array([site.profile @ kept[case.zone_number(site.zone)] for site in sites])


def _sites(case: Case, plan: Plan) -> Iterator[AssetCost]:
    settings = case.settings
    recovery = capital_recovery_factor(settings.discount_rate, settings.renewable_lifetime)
    pv, wind = (plan.pv_generation, plan.pv_curtailment), (plan.wind_generation, plan.wind_curtailment)
    for technology, sites, built, hours, credit in (
        ("PV", case.pv, plan.pv_capacity, pv, settings.pv_production_credit),
        ("Wind", case.wind, plan.wind_capacity, wind, settings.wind_production_credit),
    ):
        earned = (
            year_weight(case) * levelised_credit(settings, credit) * site_outputs(case, sites, built, *hours)
        )
        for site, mw, dollars in zip(sites, built.tolist(), earned.tolist(), strict=True):
            new = mw - site.existing_capacity
            yield AssetCost(
                technology,
                site.id,
                site.zone,
                capex=recovery * site.capex * new,
                transmission=recovery * site.transmission_cost * new,
                fixed_om=site.fixed_om * mw,
                investment_credit=0.0 - site.investment_credit * recovery * site.capex * new,
                production_credit=0.0 - dollars,
            )


def _balancing(case: Case, plan: Plan) -> Iterator[AssetCost]:
    tonnes = emissions(case, plan)[0]
    for k, unit in enumerate(case.balancing):
        mw = float(plan.balancing_capacity[k])
        mwh = year_weight(case) * float(plan.balancing_generation[k].sum())
        recovery = capital_recovery_factor(case.settings.discount_rate, unit.lifetime)
        capex = recovery * unit.capex * (mw - unit.existing_capacity)
        yield AssetCost(
            "Balancing",
            unit.id,
            unit.zone,
            capex=capex,
            fixed_om=unit.fixed_om * mw,
            variable_om=unit.variable_om * mwh,
            fuel=unit.fuel_cost * mwh,
            carbon=case.settings.carbon_price * float(tonnes[k]),
            investment_credit=0.0 - unit.investment_credit * capex,
        )


def _storage(case: Case, plan: Plan) -> Iterator[AssetCost]:
    for j, store in enumerate(case.storage):
        ratio = store.cost_ratio
        mw = float(ratio * plan.charge_capacity[j] + (1 - ratio) * plan.discharge_capacity[j])
        new_mw = mw - (ratio * store.existing_charge + (1 - ratio) * store.existing_power)
        new_mwh = float(plan.energy_capacity[j]) - store.existing_energy
        overnight = store.power_capex * new_mw + store.energy_capex * new_mwh
        capex = capital_recovery_factor(case.settings.discount_rate, store.lifetime) * overnight
        yield AssetCost(
            "Storage",
            store.id,
            store.zone,
            capex=capex,
            fixed_om=store.fixed_om * mw,
            variable_om=year_weight(case) * store.variable_om * float(plan.discharge[j].sum()),
            investment_credit=0.0 - store.investment_credit * capex,
        )


def _lines(case: Case, plan: Plan) -> Iterator[AssetCost]:
    for line, mw in zip(case.lines, plan.line_expansion.tolist(), strict=True):
        yield AssetCost(
            "Line", line.id, "", capex=line_payment(case.settings, line) * mw, fixed_om=line.fixed_om * mw
        )


def _trade(case: Case, plan: Plan) -> Iterator[AssetCost]:
    settings, weight, tonnes = case.settings, year_weight(case), emissions(case, plan)[1]
    for z, zone in enumerate(case.zones):
        if settings.import_mode != TradeMode.OFF and zone.import_price is not None:
            paid = weight * float(zone.import_price @ plan.imports[z])
            yield AssetCost(
                "Trade", "Imports", zone.name, trade=paid, carbon=settings.carbon_price * float(tonnes[z])
            )
        if settings.export_mode != TradeMode.OFF and zone.export_price is not None:
            earned = weight * float(zone.export_price @ plan.exports[z])
            yield AssetCost("Trade", "Exports", zone.name, trade=0.0 - earned)


def _unserved(case: Case, plan: Plan) -> Iterator[AssetCost]:
    value = case.settings.value_of_lost_load
    if value is not None:
        for zone, mwh in zip(case.zones, plan.unserved.sum(axis=1).tolist(), strict=True):
            yield AssetCost(
                "Unserved", "Unserved energy", zone.name, lost_load=year_weight(case) * value * mwh
            )
