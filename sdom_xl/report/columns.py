"""What a plan builds, costs and does. The column names are public, and head the result sheets too."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from sdom_xl.case.calendar import year_weight
from sdom_xl.case.case import Case
from sdom_xl.case.inputs import BalancingUnit, Site, StorageTechnology
from sdom_xl.report import levers
from sdom_xl.report.costs import asset_costs, emissions, site_outputs
from sdom_xl.report.rounding import ratio, tidy, tidy_series
from sdom_xl.report.table import ASSET_COLUMNS, Row, Table, from_rows, hour_columns, switched_on
from sdom_xl.report.technologies import (
    LINES,
    STORAGE,
    UNSERVED,
    Technology,
    deliverable_energy,
    must_run,
    net_inflow,
    net_load,
    offered_kinds,
    technologies,
)
from sdom_xl.report.totals import total
from sdom_xl.solution import Plan, Prices

PRICE = "Price ($/MWh)"
# For each size, the headers of its existing and its new part
PARTS = {
    "Capacity (MW)": ("Existing (MW)", "New (MW)"),
    "Charge (MW)": ("Existing charge (MW)", "New charge (MW)"),
    "Storage (MWh)": ("Existing storage (MWh)", "New storage (MWh)"),
}
STORAGE_COLUMNS = (
    "Charge (MW)",
    *PARTS["Charge (MW)"],
    "Discharge (MW)",
    "Storage (MWh)",
    *PARTS["Storage (MWh)"],
    "Duration (h)",
    "Cycles",
)


def size_headers(case: Case, size: str) -> list[str]:
    """`size`, followed by its parts if some of it exists already."""
    split = levers.has_existing(case) if size == "Capacity (MW)" else levers.has_existing_storage(case)
    return [size, *PARTS[size]] if split else [size]


def size_row(size: str, amount: float, existing: float) -> dict[str, float]:
    return {size: amount, PARTS[size][0]: existing, PARTS[size][1]: tidy(amount - existing)}


def capacities(case: Case, plan: Plan) -> Table:
    figures = [
        *size_headers(case, "Capacity (MW)"),
        "Max capacity (MW)",
        *size_headers(case, "Charge (MW)"),
        "Discharge (MW)",
        *size_headers(case, "Storage (MWh)"),
        *("Duration (h)", "Cycles", "Output (MWh)", "Curtailment (MWh)", "Capacity factor"),
        *switched_on(
            {
                "Firm capacity (MW)": case.settings.reserve_margin is not None,
                "Emissions (t)": levers.has_emissions(case),
            }
        ),
    ]
    return from_rows(case, ASSET_COLUMNS, figures, asset_rows(case, plan))


def asset_rows(case: Case, plan: Plan) -> list[Row]:
    return [*_sites(case, plan), *_units(case, plan), *_stores(case, plan)]


def _asset(
    case: Case, technology: str, asset: Site | BalancingUnit | StorageTechnology, mw: float, mwh: float
) -> dict[str, str | float]:
    """`mwh` is not yet scaled to a year."""
    if isinstance(asset, StorageTechnology):
        existing, most = asset.existing_power, asset.max_power
    else:
        existing, most = asset.existing_capacity, asset.max_capacity
    return {
        "Technology": technology,
        "ID": asset.id,
        "Zone": asset.zone,
        **size_row("Capacity (MW)", mw, existing),
        "Max capacity (MW)": most,
        "Output (MWh)": tidy(year_weight(case) * mwh),
        "Capacity factor": ratio(mwh, mw * case.hours),
        "Firm capacity (MW)": tidy(mw * (asset.capacity_credit or 0.0)),
    }


def _sites(case: Case, plan: Plan) -> Iterator[Row]:
    for technology, sites, built, generation, curtailment in (
        ("PV", case.pv, plan.pv_capacity, plan.pv_generation, plan.pv_curtailment),
        ("Wind", case.wind, plan.wind_capacity, plan.wind_generation, plan.wind_curtailment),
    ):
        outputs = site_outputs(case, sites, built, generation, curtailment)
        for site, mw, mwh in zip(sites, built.tolist(), outputs.tolist(), strict=True):
            curtailed = year_weight(case) * (mw * site.profile.sum() - mwh)
            yield _asset(case, technology, site, mw, mwh) | {"Curtailment (MWh)": tidy(curtailed)}


def _units(case: Case, plan: Plan) -> Iterator[Row]:
    tonnes = emissions(case, plan)[0]
    for k, unit in enumerate(case.balancing):
        row = _asset(case, "Balancing", unit, plan.balancing_capacity[k], plan.balancing_generation[k].sum())
        yield row | {"Emissions (t)": tidy(tonnes[k])}


def _stores(case: Case, plan: Plan) -> Iterator[Row]:
    deliverable = deliverable_energy(case, plan)
    for j, store in enumerate(case.storage):
        mw, discharged = plan.discharge_capacity[j], plan.discharge[j].sum()
        yield {
            **_asset(case, STORAGE, store, mw, discharged),
            **size_row("Charge (MW)", plan.charge_capacity[j], store.existing_charge),
            "Discharge (MW)": mw,
            **size_row("Storage (MWh)", plan.energy_capacity[j], store.existing_energy),
            "Duration (h)": tidy(ratio(deliverable[j], mw)),
            "Cycles": tidy(ratio(year_weight(case) * discharged, plan.energy_capacity[j])),
        }


def costs(case: Case, plan: Plan) -> Table:
    kinds = {f"{label} ($)": kind for kind, label in (levers.cost_kinds(case) | {"total": "Total"}).items()}
    rows: list[Row] = [
        {
            **dict(zip(ASSET_COLUMNS, (cost.technology, cost.asset, cost.zone), strict=True)),
            **{header: tidy(getattr(cost, kind)) for header, kind in kinds.items()},
        }
        for cost in asset_costs(case, plan)
    ]
    return from_rows(case, ASSET_COLUMNS, list(kinds), rows)


def energy_headers(case: Case) -> list[str]:
    optional = {"Hydro spill (MWh)": levers.allows_spill(case), "Emissions (t)": levers.has_emissions(case)}
    return ["Output (MWh)", "Charged or exported (MWh)", "Curtailment (MWh)", *switched_on(optional)]


def technology_row(case: Case, technology: Technology) -> Row:
    """Every figure that any table gives for a technology."""
    return {
        "Technology": technology.name,
        **size_row("Capacity (MW)", technology.capacity, technology.existing_capacity),
        **size_row("Storage (MWh)", technology.energy_capacity, technology.existing_energy),
        "Duration (h)": tidy(technology.duration),
        "Output (MWh)": total(case, technology.output),
        "Charged or exported (MWh)": total(case, technology.intake),
        "Curtailment (MWh)": total(case, technology.curtailment),
        "Hydro spill (MWh)": total(case, technology.spill),
        "Emissions (t)": tidy(technology.emissions),
        "Cost ($)": technology.cost(),
    }


def energy(case: Case, plan: Plan) -> Table:
    rows = [technology_row(case, found) for found in technologies(case, plan) if found.kind != LINES]
    return from_rows(case, ["Technology"], energy_headers(case), rows)


def dispatch(case: Case, plan: Plan, prices: Prices | None = None) -> Table:
    """The hours of the first zone, then those of the next."""
    offered = offered_kinds(case)
    nuclear, other_renewables = must_run(case)
    # Each is zones by hours. No fixed header ends as an asset's does, so no ID can collide with one.
    series = {
        "Demand (MW)": np.array([zone.demand for zone in case.zones]),
        "Net load (MW)": net_load(case, plan),
    }
    if prices:
        series[PRICE] = tidy_series(prices.energy)
    for shown, header, values in (
        ("PV" in offered, "PV generation (MW)", plan.pv_generation),
        ("PV" in offered, "PV curtailment (MW)", plan.pv_curtailment),
        ("Wind" in offered, "Wind generation (MW)", plan.wind_generation),
        ("Wind" in offered, "Wind curtailment (MW)", plan.wind_curtailment),
        ("Hydro" in offered, "Hydro (MW)", plan.hydro),
        (levers.allows_spill(case), "Hydro spill (MW)", plan.hydro_spill),
        ("Nuclear" in offered, "Nuclear (MW)", nuclear),
        ("Other renewables" in offered, "Other renewables (MW)", other_renewables),
        ("Imports" in offered, "Imports (MW)", plan.imports),
        ("Exports" in offered, "Exports (MW)", plan.exports),
        (bool(case.lines), "Net inflow (MW)", net_inflow(case, plan)),
        (UNSERVED in offered, "Unserved energy (MW)", plan.unserved),
    ):
        if shown:
            series[header] = values

    zones = [zone.name for zone in case.zones]

    def add(header: str, zone: str, values: np.ndarray) -> None:
        series.setdefault(header, np.zeros((len(zones), case.hours)))[case.zone_number(zone)] = values

    for k, unit in enumerate(case.balancing):
        add(f"{unit.id} output (MW)", unit.zone, plan.balancing_generation[k])
    for j, store in enumerate(case.storage):
        add(f"{store.id} charge (MW)", store.zone, plan.charge[j])
        add(f"{store.id} discharge (MW)", store.zone, plan.discharge[j])
        add(f"{store.id} state of charge (MWh)", store.zone, plan.state_of_charge[j])
    table = {header: np.tile(values, len(zones)) for header, values in hour_columns(case).items()}
    if levers.has_zones(case):
        table["Zone"] = np.repeat(np.array(zones, dtype=object), case.hours)
    return table | {header: values.ravel() for header, values in series.items()}
