"""Which optional inputs a study uses. Results show nothing of the others."""

from __future__ import annotations

from sdom_xl.case.case import Case
from sdom_xl.case.inputs import BalancingUnit, Site, StorageTechnology
from sdom_xl.case.settings import TradeMode

USUAL_COSTS = {
    "capex": "Annualised CAPEX",
    "transmission": "Transmission",
    "fixed_om": "Fixed O&M",
    "variable_om": "Variable O&M",
    "fuel": "Fuel",
    "trade": "Trade",
}
CREDITS = {"investment_credit": "Investment credit", "production_credit": "Production credit"}
OPTIONAL_COSTS = {"carbon": "Carbon", "lost_load": "Lost load", **CREDITS}


def cost_kinds(case: Case) -> dict[str, str]:
    """The label of each kind of cost that the study can have, by its attribute of AssetCost."""
    settings = case.settings
    assets: tuple[Site | BalancingUnit | StorageTechnology, ...] = (*_generators(case), *case.storage)
    used = {
        "carbon": settings.carbon_price,
        "lost_load": allows_unserved(case),
        "investment_credit": any(asset.investment_credit for asset in assets),
        "production_credit": settings.pv_production_credit or settings.wind_production_credit,
    }
    return USUAL_COSTS | {kind: label for kind, label in OPTIONAL_COSTS.items() if used[kind]}


def has_zones(case: Case) -> bool:
    return len(case.zones) > 1


def has_existing(case: Case) -> bool:
    return has_existing_storage(case) or any(asset.existing_capacity for asset in _generators(case))


def has_existing_storage(case: Case) -> bool:
    return any(s.existing_power or s.existing_energy or s.existing_charge for s in case.storage)


def has_emissions(case: Case) -> bool:
    return has_import_emissions(case) or any(unit.emission_rate for unit in case.balancing)


def has_import_emissions(case: Case) -> bool:
    return case.settings.import_mode != TradeMode.OFF and case.settings.import_emission_rate > 0


def allows_unserved(case: Case) -> bool:
    return case.settings.value_of_lost_load is not None


def allows_spill(case: Case) -> bool:
    return case.settings.allow_hydro_spill and any(zone.hydro is not None for zone in case.zones)


def _generators(case: Case) -> tuple[Site | BalancingUnit, ...]:
    return (*case.pv, *case.wind, *case.balancing)
