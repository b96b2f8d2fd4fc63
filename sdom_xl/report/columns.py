"""A solution as tidy tables of plain arrays. The column names are public, and head the result sheets too."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from sdom_xl.case.calendar import hour_starts
from sdom_xl.case.case import Case
from sdom_xl.report.costs import asset_costs
from sdom_xl.report.rounding import ratio, tidy
from sdom_xl.report.technologies import (
    COST_KINDS,
    STORAGE,
    deliverable_energy,
    must_run,
    net_load,
    offered_kinds,
    technologies,
)
from sdom_xl.solution import Plan

ASSET_COLUMNS = ("Technology", "ID", "Zone")
STORAGE_COLUMNS = ("Charge (MW)", "Discharge (MW)", "Storage (MWh)", "Duration (h)", "Cycles")
_CAPACITY_COLUMNS = (
    "Capacity (MW)",
    "Max capacity (MW)",
    *STORAGE_COLUMNS,
    "Output (MWh)",
    "Curtailment (MWh)",
    "Capacity factor",
)
_ENERGY_COLUMNS = ("Output (MWh)", "Charged or exported (MWh)", "Curtailment (MWh)")

_Row = dict[str, str | float]
Table = dict[str, np.ndarray]


def _table(labels: Sequence[str], figures: Sequence[str], rows: Sequence[Sequence[object]]) -> Table:
    return {
        header: np.array([row[place] for row in rows], dtype=object if header in labels else float)
        for place, header in enumerate((*labels, *figures))
    }


def _without_lone_zone(case: Case, table: Table) -> Table:
    return {header: values for header, values in table.items() if header != "Zone" or len(case.zones) > 1}


def capacities(case: Case, plan: Plan) -> Table:
    rows = []
    for row in (*_sites(case, plan), *_units(case, plan), *_stores(case, plan)):
        factor = ratio(float(row["Output (MWh)"]), float(row["Capacity (MW)"]) * case.hours)
        row["Capacity factor"] = factor
        rows.append([row.get(header, 0.0) for header in (*ASSET_COLUMNS, *_CAPACITY_COLUMNS)])
    return _without_lone_zone(case, _table(ASSET_COLUMNS, _CAPACITY_COLUMNS, rows))


def _sites(case: Case, plan: Plan) -> Iterator[_Row]:
    zones = [zone.name for zone in case.zones]
    for technology, sites, built, generation, curtailment in (
        ("PV", case.pv, plan.pv_capacity, plan.pv_generation, plan.pv_curtailment),
        ("Wind", case.wind, plan.wind_capacity, plan.wind_generation, plan.wind_curtailment),
    ):
        available = generation + curtailment
        lost = np.divide(curtailment, available, out=np.zeros(available.shape), where=available > 0)
        for site, mw in zip(sites, built.tolist(), strict=True):
            share_lost = lost[zones.index(site.zone)]
            yield {
                "Technology": technology,
                "ID": site.id,
                "Zone": site.zone,
                "Capacity (MW)": mw,
                "Max capacity (MW)": site.max_capacity,
                "Output (MWh)": tidy(mw * (site.profile * (1 - share_lost)).sum()),
                "Curtailment (MWh)": tidy(mw * (site.profile * share_lost).sum()),
            }


def _units(case: Case, plan: Plan) -> Iterator[_Row]:
    for k, unit in enumerate(case.balancing):
        yield {
            "Technology": "Balancing",
            "ID": unit.id,
            "Zone": unit.zone,
            "Capacity (MW)": plan.balancing_capacity[k],
            "Max capacity (MW)": unit.max_capacity,
            "Output (MWh)": tidy(plan.balancing_generation[k].sum()),
        }


def _stores(case: Case, plan: Plan) -> Iterator[_Row]:
    deliverable = deliverable_energy(case, plan)
    for j, store in enumerate(case.storage):
        discharged = plan.discharge[j].sum()
        yield {
            "Technology": STORAGE,
            "ID": store.id,
            "Zone": store.zone,
            "Capacity (MW)": plan.discharge_capacity[j],
            "Max capacity (MW)": store.max_power,
            "Charge (MW)": plan.charge_capacity[j],
            "Discharge (MW)": plan.discharge_capacity[j],
            "Storage (MWh)": plan.energy_capacity[j],
            "Duration (h)": tidy(ratio(deliverable[j], plan.discharge_capacity[j])),
            "Cycles": tidy(ratio(discharged, plan.energy_capacity[j])),
            "Output (MWh)": tidy(discharged),
        }


def costs(case: Case, plan: Plan) -> Table:
    kinds = {**COST_KINDS, "total": "Total"}
    columns = [f"{label} ($)" for label in kinds.values()]
    rows = [
        (cost.technology, cost.asset, cost.zone, *(tidy(getattr(cost, kind)) for kind in kinds))
        for cost in asset_costs(case, plan)
    ]
    return _without_lone_zone(case, _table(ASSET_COLUMNS, columns, rows))


def energy(case: Case, plan: Plan) -> Table:
    rows = [
        (t.name, tidy(t.output.sum()), tidy(t.intake.sum()), tidy(t.curtailment.sum()))
        for t in technologies(case, plan)
    ]
    return _table(["Technology"], _ENERGY_COLUMNS, rows)


def dispatch(case: Case, plan: Plan) -> Table:
    offered = offered_kinds(case)
    nuclear, other_renewables = must_run(case)
    # Each is zones by hours. No fixed header ends as an asset's does, so no ID can collide with one.
    series = {
        "Demand (MW)": np.array([zone.demand for zone in case.zones]),
        "Net load (MW)": net_load(case, plan),
    }
    for kind, header, values in (
        ("PV", "PV generation (MW)", plan.pv_generation),
        ("PV", "PV curtailment (MW)", plan.pv_curtailment),
        ("Wind", "Wind generation (MW)", plan.wind_generation),
        ("Wind", "Wind curtailment (MW)", plan.wind_curtailment),
        ("Hydro", "Hydro (MW)", plan.hydro),
        ("Nuclear", "Nuclear (MW)", nuclear),
        ("Other renewables", "Other renewables (MW)", other_renewables),
        ("Imports", "Imports (MW)", plan.imports),
        ("Exports", "Exports (MW)", plan.exports),
    ):
        if kind in offered:
            series[header] = values

    zones = [zone.name for zone in case.zones]

    def add(header: str, zone: str, values: np.ndarray) -> None:
        series.setdefault(header, np.zeros((len(zones), case.hours)))[zones.index(zone)] = values

    for k, unit in enumerate(case.balancing):
        add(f"{unit.id} output (MW)", unit.zone, plan.balancing_generation[k])
    for j, store in enumerate(case.storage):
        add(f"{store.id} charge (MW)", store.zone, plan.charge[j])
        add(f"{store.id} discharge (MW)", store.zone, plan.discharge[j])
        add(f"{store.id} state of charge (MWh)", store.zone, plan.state_of_charge[j])
    table = {
        "Hour": np.tile(np.arange(1, case.hours + 1), len(zones)),
        "Time": np.tile(hour_starts(case).astype("datetime64[s]"), len(zones)),
        "Zone": np.repeat(zones, case.hours),
        **{header: values.ravel() for header, values in series.items()},
    }
    return _without_lone_zone(case, table)
