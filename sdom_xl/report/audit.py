"""Rechecks a plan against every rule of the model, and its cost, without the Pyomo model."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from sdom_xl.case.calendar import budget_periods, year_weight
from sdom_xl.case.case import Case
from sdom_xl.case.inputs import BalancingUnit, Site, StorageTechnology
from sdom_xl.case.reserve import given_firm_capacity, required_firm_capacity
from sdom_xl.case.settings import HydroMode, TradeMode
from sdom_xl.report.costs import asset_costs, emissions, total_cost
from sdom_xl.solution import Array, Audit, Finding, Plan

RELATIVE_TOLERANCE = 1e-6
_FLOW = "Flow"

_Assets = Sequence[Site | BalancingUnit | StorageTechnology]


class _Rule(NamedTuple):
    """`excess` is positive where the rule is broken: a row per label, and perhaps a column per hour."""

    name: str
    excess: Array
    labels: Sequence[str]
    unit: str = "MW"
    sums_hours: bool = False


def audit(case: Case, plan: Plan, claimed_cost: float) -> Audit:
    """The worst violation of each rule. `claimed_cost` is the solver's objective value."""
    demand = case.total_demand
    hourly_tolerance = RELATIVE_TOLERANCE * (float(demand.max()) or 1.0)
    summed_tolerance = RELATIVE_TOLERANCE * (float(demand.sum()) or 1.0)

    values = list(_values(case, plan))
    unknown = [value._replace(excess=np.where(np.isfinite(value.excess), 0.0, np.inf)) for value in values]
    numbers = _worst_of("Every value is a number", unknown, hourly_tolerance)
    if not numbers.passed:
        return Audit((numbers,), math.nan)
    negative = [value._replace(excess=-value.excess) for value in values if value.name != _FLOW]

    findings = [numbers, _worst_of("No value is negative", negative, hourly_tolerance)]
    assets = (_sites, _balancing, _storage_sizes, _storage_operation, _hydro, _trade, _lines, _unserved)
    for rules in (_system, _policies, *assets):
        for rule in rules(case, plan):
            findings.append(_finding(rule, summed_tolerance if rule.sums_hours else hourly_tolerance))
    cost = total_cost(case, plan)
    findings.append(_cost_finding(case, plan, abs(cost - claimed_cost)))
    return Audit(tuple(findings), cost)


def _finding(rule: _Rule, tolerance: float, quantity: str = "") -> Finding:
    excess = np.where(np.isnan(rule.excess), np.inf, rule.excess)
    if not (excess > 0).any():
        return Finding(rule.name, 0.0, tolerance, rule.unit)
    place = np.unravel_index(excess.argmax(), excess.shape)
    parts = [quantity, rule.labels[int(place[0])], *(f"hour {hour + 1:,}" for hour in place[1:])]
    return Finding(rule.name, float(excess[place]), tolerance, rule.unit, ", ".join(filter(None, parts)))


def _worst_of(name: str, rules: Sequence[_Rule], tolerance: float) -> Finding:
    findings = (_finding(rule._replace(name=name), tolerance, rule.name) for rule in rules)
    return max(findings, key=lambda finding: finding.violation)


def _cost_finding(case: Case, plan: Plan, difference: float) -> Finding:
    # Export revenue can cancel the other terms, so the total itself is no measure of rounding.
    terms = [term for cost in asset_costs(case, plan) for term in cost.terms]
    tolerance = RELATIVE_TOLERANCE * max(math.fsum(map(abs, terms)), 1.0)
    return Finding("Total cost", math.inf if math.isnan(difference) else difference, tolerance, "$")


def _values(case: Case, plan: Plan) -> Iterator[_Rule]:
    """Every array of the plan, under the name that a planner knows it by."""
    zones, units, stores = _zones(case), _names(case.balancing), _names(case.storage)
    yield _Rule("PV capacity", plan.pv_capacity, _names(case.pv))
    yield _Rule("Wind capacity", plan.wind_capacity, _names(case.wind))
    yield _Rule("Balancing capacity", plan.balancing_capacity, units)
    yield _Rule("Charge capacity", plan.charge_capacity, stores)
    yield _Rule("Discharge capacity", plan.discharge_capacity, stores)
    yield _Rule("Energy capacity", plan.energy_capacity, stores, "MWh")
    yield _Rule("PV generation", plan.pv_generation, zones)
    yield _Rule("PV curtailment", plan.pv_curtailment, zones)
    yield _Rule("Wind generation", plan.wind_generation, zones)
    yield _Rule("Wind curtailment", plan.wind_curtailment, zones)
    yield _Rule("Hydro", plan.hydro, zones)
    yield _Rule("Imports", plan.imports, zones)
    yield _Rule("Exports", plan.exports, zones)
    yield _Rule("Balancing generation", plan.balancing_generation, units)
    yield _Rule("Charge", plan.charge, stores)
    yield _Rule("Discharge", plan.discharge, stores)
    yield _Rule("State of charge", plan.state_of_charge, stores, "MWh")
    yield _Rule("Unserved energy", plan.unserved, zones)
    yield _Rule("Hydro spill", plan.hydro_spill, zones)
    yield _Rule("Line expansion", plan.line_expansion, [line.id for line in case.lines])
    yield _Rule(_FLOW, plan.flow, [line.id for line in case.lines])


def _system(case: Case, plan: Plan) -> Iterator[_Rule]:
    demand = _series(case, "demand")
    supply = plan.pv_generation + plan.wind_generation + plan.hydro + _must_take(case) + plan.imports
    supply = supply + _by_zone(case, case.balancing, plan.balancing_generation) + plan.unserved
    for line, flow in zip(case.lines, plan.flow, strict=True):
        supply[case.zone_number(line.from_zone)] -= flow
        supply[case.zone_number(line.to_zone)] += flow
    net_charging = _by_zone(case, case.storage, plan.charge - plan.discharge)
    yield _Rule("Energy balance", abs(supply - demand - net_charging - plan.exports), _zones(case))


def _policies(case: Case, plan: Plan) -> Iterator[_Rule]:
    settings = case.settings
    allowed = (1 - settings.clean_target) * (
        case.total_demand.sum() + plan.charge.sum() - plan.discharge.sum()
    )
    used = plan.balancing_generation.sum() + plan.imports.sum() + plan.unserved.sum()
    yield _Rule("Clean energy target", np.array([used - allowed]), [""], "MWh", sums_hours=True)
    if settings.carbon_cap is not None:
        excess = sum(tonnes.sum() for tonnes in emissions(case, plan)) - settings.carbon_cap
        yield _Rule("Carbon cap", np.array([excess / year_weight(case)]), [""], "t", sums_hours=True)
    if settings.reserve_margin is not None:
        yield _Rule(
            "Reserve margin", np.array([required_firm_capacity(case) - firm_capacity(case, plan)]), [""]
        )


def firm_capacity(case: Case, plan: Plan) -> float:
    """The MW that count toward the reserve margin."""
    assets: _Assets = (*case.pv, *case.wind, *case.balancing, *case.storage)
    sizes = np.r_[plan.pv_capacity, plan.wind_capacity, plan.balancing_capacity, plan.discharge_capacity]
    return given_firm_capacity(case) + float(sizes @ [asset.capacity_credit or 0.0 for asset in assets])


def _sites(case: Case, plan: Plan) -> Iterator[_Rule]:
    for technology, sites, built, accounted in (
        ("PV", case.pv, plan.pv_capacity, plan.pv_generation + plan.pv_curtailment),
        ("Wind", case.wind, plan.wind_capacity, plan.wind_generation + plan.wind_curtailment),
    ):
        yield from _build_limits(technology, sites, built)
        profiles = np.reshape([site.profile for site in sites], (len(sites), case.hours))
        available = _by_zone(case, sites, built[:, None] * profiles)
        yield _Rule(f"{technology} generation and curtailment", abs(accounted - available), _zones(case))


def _balancing(case: Case, plan: Plan) -> Iterator[_Rule]:
    yield from _build_limits("Balancing", case.balancing, plan.balancing_capacity)
    excess = plan.balancing_generation - plan.balancing_capacity[:, None]
    yield _Rule("Balancing output within capacity", excess, _names(case.balancing))


def _build_limits(technology: str, assets: _Assets, built: Array) -> Iterator[_Rule]:
    yield _Rule(f"{technology} min capacity", _column(assets, "min_capacity") - built, _names(assets))
    if (existing := _column(assets, "existing_capacity")).any():
        yield _Rule(f"{technology} existing capacity", existing - built, _names(assets))
    yield _Rule(f"{technology} max capacity", built - _column(assets, "max_capacity"), _names(assets))


def _storage_sizes(case: Case, plan: Plan) -> Iterator[_Rule]:
    stores, names = case.storage, _names(case.storage)
    mismatch = abs(plan.charge_capacity - plan.discharge_capacity)
    yield _Rule("Coupled storage power", _column(stores, "coupled") * mismatch, names)
    yield _Rule("Storage max charge power", plan.charge_capacity - _column(stores, "max_power"), names)
    yield _Rule("Storage max discharge power", plan.discharge_capacity - _column(stores, "max_power"), names)
    new_energy = plan.energy_capacity - _column(stores, "existing_energy")
    new_power = plan.discharge_capacity - _column(stores, "existing_power")
    for name, key, built, unit in (
        ("Storage min power", "min_power", plan.discharge_capacity, "MW"),
        ("Storage existing power", "existing_power", plan.discharge_capacity, "MW"),
        ("Storage existing charge power", "existing_charge", plan.charge_capacity, "MW"),
        ("Storage existing energy", "existing_energy", plan.energy_capacity, "MWh"),
    ):
        if (floor := _column(stores, key)).any():
            yield _Rule(name, floor - built, names, unit)

    drawn_per_hour = new_power / np.sqrt(_column(stores, "efficiency"))
    least, most = (_column(stores, key) * drawn_per_hour for key in ("min_duration", "max_duration"))
    yield _Rule("Storage min duration", least - new_energy, names, "MWh")
    yield _Rule("Storage max duration", new_energy - most, names, "MWh")


def _storage_operation(case: Case, plan: Plan) -> Iterator[_Rule]:
    stores, names, level = case.storage, _names(case.storage), plan.state_of_charge
    yield _Rule("Charge within capacity", plan.charge - plan.charge_capacity[:, None], names)
    yield _Rule("Discharge within capacity", plan.discharge - plan.discharge_capacity[:, None], names)
    yield _Rule("Charge or discharge, not both", np.minimum(plan.charge, plan.discharge), names)

    one_way = np.sqrt(_column(stores, "efficiency"))[:, None]
    expected = np.roll(level, 1, axis=1) + one_way * plan.charge - plan.discharge / one_way
    yield _Rule("State of charge balance", abs(level - expected), names, "MWh")
    yield _Rule("State of charge within capacity", level - plan.energy_capacity[:, None], names, "MWh")

    allowed = [
        math.inf
        if store.max_cycles is None
        else store.max_cycles / store.lifetime * energy / year_weight(case)
        for store, energy in zip(stores, plan.energy_capacity, strict=True)
    ]
    yield _Rule("Storage cycle limit", plan.discharge.sum(axis=1) - allowed, names, "MWh", sums_hours=True)


def _hydro(case: Case, plan: Plan) -> Iterator[_Rule]:
    zones, activation = _zones(case), case.settings.hydro_activation
    if not case.settings.allow_hydro_spill:
        yield _Rule("Hydro spill is off", plan.hydro_spill, zones)
    moved = plan.hydro + plan.hydro_spill - activation * _series(case, "hydro")
    if case.settings.hydro_mode == HydroMode.RUN_OF_RIVER:
        yield _Rule("Run-of-river hydro", abs(moved), zones)
        return
    yield _Rule("Hydro min", activation * _series(case, "hydro_min") - plan.hydro, zones)
    yield _Rule("Hydro max", plan.hydro - activation * _series(case, "hydro_max"), zones)

    periods = budget_periods(case)
    missed: Array = abs(np.add.reduceat(moved, [period.start for period in periods], axis=1))
    spans = [f"hours {period.start + 1:,} to {period.stop:,}" for period in periods]
    labels = [f"{zone}, {span}" if zone else span for zone in zones for span in spans]
    yield _Rule("Hydro budget", missed.ravel(), labels, "MWh", sums_hours=True)


def _trade(case: Case, plan: Plan) -> Iterator[_Rule]:
    zones, import_mode, export_mode = _zones(case), case.settings.import_mode, case.settings.export_mode
    for direction, mode, flow, key in (
        ("Import", import_mode, plan.imports, "import_limit"),
        ("Export", export_mode, plan.exports, "export_limit"),
    ):
        if mode == TradeMode.OFF:
            yield _Rule(f"{direction}s are off", flow, zones)
        else:
            yield _Rule(f"{direction} limit", flow - _series(case, key), zones)

    demand = _series(case, "demand")
    available = plan.pv_generation + plan.pv_curtailment + plan.wind_generation + plan.wind_curtailment
    net_load = demand - available - _must_take(case) - plan.hydro
    if case.settings.hydro_mode == HydroMode.RUN_OF_RIVER:
        net_load -= plan.hydro_spill
    # An either-or rule is broken by the smaller of the two changes that would mend it.
    if import_mode == TradeMode.NET_LOAD_RULE:
        yield _Rule("Imports within demand", plan.imports - demand, zones)
        yield _Rule("Imports only in a shortfall", np.minimum(plan.imports, -net_load), zones)
    if export_mode == TradeMode.NET_LOAD_RULE:
        yield _Rule("Exports only in a surplus", np.minimum(plan.exports, net_load), zones)
    if import_mode == export_mode == TradeMode.NET_LOAD_RULE:
        yield _Rule("Import or export, not both", np.minimum(plan.imports, plan.exports), zones)


def _lines(case: Case, plan: Plan) -> Iterator[_Rule]:
    if not case.lines:
        return
    names, added = [line.id for line in case.lines], plan.line_expansion
    forward, reverse = np.array([line.limits(case.hours) for line in case.lines]).transpose(1, 0, 2)
    yield _Rule("Line max expansion", added - [line.max_expansion for line in case.lines], names)
    yield _Rule("Line forward limit", plan.flow - forward - added[:, None], names)
    yield _Rule("Line reverse limit", -plan.flow - reverse - added[:, None], names)


def _unserved(case: Case, plan: Plan) -> Iterator[_Rule]:
    cap = case.settings.unserved_cap
    if case.settings.value_of_lost_load is None:
        yield _Rule("All demand is served", plan.unserved, _zones(case))
        return
    yield _Rule("Unserved energy within demand", plan.unserved - _series(case, "demand"), _zones(case))
    if cap is not None:
        excess = plan.unserved.sum() - cap / year_weight(case)
        yield _Rule("Unserved energy cap", np.array([excess]), [""], "MWh", sums_hours=True)


def _must_take(case: Case) -> Array:
    nuclear = case.settings.nuclear_activation * _series(case, "nuclear")
    return nuclear + case.settings.other_renewables_activation * _series(case, "other_renewables")


def _series(case: Case, key: str) -> Array:
    """An hourly input, zones by hours. One that a zone does not give is 0."""
    given = (getattr(zone, key) for zone in case.zones)
    return np.array([np.zeros(case.hours) if series is None else series for series in given])


def _column(assets: _Assets, key: str) -> Array:
    return np.array([getattr(asset, key) for asset in assets], dtype=float)


def _by_zone(case: Case, assets: _Assets, hourly: Array) -> Array:
    """Adds up assets by hours into zones by hours."""
    homes = np.array([asset.zone for asset in assets], dtype=object)
    return np.array([hourly[homes == zone.name].sum(axis=0) for zone in case.zones])


def _names(assets: _Assets) -> list[str]:
    return [f"{asset.id} in {asset.zone}" if asset.zone else asset.id for asset in assets]


def _zones(case: Case) -> list[str]:
    return [zone.name for zone in case.zones]
