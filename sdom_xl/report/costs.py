"""The cost of a plan by asset and kind, worked out without the Pyomo model."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

from sdom_xl.case.case import Case
from sdom_xl.case.finance import capital_recovery_factor
from sdom_xl.case.inputs import TradeMode
from sdom_xl.solution import Plan


@dataclass(frozen=True)
class AssetCost:
    """One asset's costs in $. CAPEX and transmission are annualised; export revenue is negative trade."""

    technology: str
    asset: str
    zone: str
    capex: float = 0.0
    transmission: float = 0.0
    fixed_om: float = 0.0
    variable_om: float = 0.0
    fuel: float = 0.0
    trade: float = 0.0

    @property
    def total(self) -> float:
        return self.capex + self.transmission + self.fixed_om + self.variable_om + self.fuel + self.trade


def asset_costs(case: Case, plan: Plan) -> list[AssetCost]:
    return [*_sites(case, plan), *_balancing(case, plan), *_storage(case, plan), *_trade(case, plan)]


def total_cost(case: Case, plan: Plan) -> float:
    return math.fsum(cost.total for cost in asset_costs(case, plan))


def _sites(case: Case, plan: Plan) -> Iterator[AssetCost]:
    recovery = capital_recovery_factor(case.settings.discount_rate, case.settings.renewable_lifetime)
    for technology, sites, built in (
        ("PV", case.pv, plan.pv_capacity),
        ("Wind", case.wind, plan.wind_capacity),
    ):
        for site, mw in zip(sites, built.tolist(), strict=True):
            yield AssetCost(
                technology,
                site.id,
                site.zone,
                capex=recovery * site.capex * mw,
                transmission=recovery * site.transmission_cost * mw,
                fixed_om=site.fixed_om * mw,
            )


def _balancing(case: Case, plan: Plan) -> Iterator[AssetCost]:
    for k, unit in enumerate(case.balancing):
        mw, mwh = float(plan.balancing_capacity[k]), float(plan.balancing_generation[k].sum())
        yield AssetCost(
            "Balancing",
            unit.id,
            unit.zone,
            capex=capital_recovery_factor(case.settings.discount_rate, unit.lifetime) * unit.capex * mw,
            fixed_om=unit.fixed_om * mw,
            variable_om=unit.variable_om * mwh,
            fuel=unit.fuel_cost * mwh,
        )


def _storage(case: Case, plan: Plan) -> Iterator[AssetCost]:
    for j, store in enumerate(case.storage):
        ratio = store.cost_ratio
        mw = float(ratio * plan.charge_capacity[j] + (1 - ratio) * plan.discharge_capacity[j])
        overnight = store.power_capex * mw + store.energy_capex * float(plan.energy_capacity[j])
        yield AssetCost(
            "Storage",
            store.id,
            store.zone,
            capex=capital_recovery_factor(case.settings.discount_rate, store.lifetime) * overnight,
            fixed_om=store.fixed_om * mw,
            variable_om=store.variable_om * float(plan.discharge[j].sum()),
        )


def _trade(case: Case, plan: Plan) -> Iterator[AssetCost]:
    for z, zone in enumerate(case.zones):
        if case.settings.import_mode != TradeMode.OFF and zone.import_price is not None:
            yield AssetCost("Trade", "Imports", zone.name, trade=float(zone.import_price @ plan.imports[z]))
        if case.settings.export_mode != TradeMode.OFF and zone.export_price is not None:
            yield AssetCost(
                "Trade", "Exports", zone.name, trade=0.0 - float(zone.export_price @ plan.exports[z])
            )
