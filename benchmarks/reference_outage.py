"""Times the reference SDOM's outage test on a plan, in its own Python, and leaves result.json behind."""

import json
import shutil
import sys
import time
from pathlib import Path

import pandas as pd

YEAR = 2030
# Its baseline must meet demand and the target in full, and the exact capacities leave no room for that.
MARGIN = 1.05
# The names that its outage test asks for, by how the files of a study begin
NAMES = {
    stem: stem
    for stem in (
        *(
            "Load_hourly",
            "CFSolar",
            "CFWind",
            "CapSolar",
            "CapWind",
            "Nucl_hourly",
            "lahy_hourly",
            "otre_hourly",
        ),
        *("Import_Cap", "import_prices", "Export_Cap", "export_prices", "StorageData"),
    )
} | {"Data_BalancingUnits": "Data_Balancing_units"}
STORAGE_SIZES = {
    "charge_capacity": "Charge power capacity",
    "discharge_capacity": "Discharge power capacity",
    "energy_capacity": "Energy capacity",
}


def write_inputs(study: Path, folder: Path, hours: int) -> None:
    """A series that the study lacks is 0, and so are the demand charges."""
    shutil.copytree(study, folder)
    zeros = pd.DataFrame({"*Hour": range(1, hours + 1), "Value": 0.0})
    for stem, name in NAMES.items():
        target = folder / f"{name}_{YEAR}.csv"
        if given := [path for path in folder.iterdir() if path.name.lower().startswith(stem.lower())]:
            given[0].rename(target)
        else:
            zeros.to_csv(target, index=False)
    for name in ("fixed_dem_charges", "var_dem_charges"):
        zeros.to_csv(folder / f"{name}.csv", index=False)


def write_plan(assets: list[dict], folder: Path) -> None:
    sites, others = [], []
    for asset in assets:
        for key, size in asset["sizes"].items():
            if technology := {"pv": "Solar PV", "wind": "Wind"}.get(asset["table"]):
                sites.append(
                    {"Technology": technology, "VRE unit ID": asset["id"], "Capacity (MW)": MARGIN * size}
                )
            elif key != "balancing_retired":
                metric = STORAGE_SIZES.get(key, "Capacity")
                others.append({"Metric": metric, "Technology": asset["id"], "Optimal Value": MARGIN * size})
    folder.mkdir()
    for name, rows in (("OutputSelectedVRE", sites), ("OutputSummary", others)):
        pd.DataFrame(rows).assign(Scenario=1).to_csv(folder / f"{YEAR}_{name}_1.csv", index=False)


def main(study: str, plan: str, hours: int, duration: int, sample: int) -> None:
    from sdom import resiliency

    write_inputs(Path(study), Path("inputs"), hours)
    write_plan(json.loads(Path(plan).read_text(encoding="utf-8")), Path("plan"))
    began = time.perf_counter()
    system = resiliency.load_designed_system("plan", inputs_dir="inputs", year=YEAR)
    baseline = resiliency.run_baseline_dispatch(resiliency.build_baseline_dispatch(system, n_hours=hours))
    dispatched = time.perf_counter()
    outage = resiliency.OutageSpec(duration_hours=duration, recovery_hours=0, outaged_assets={"wind": "all"})
    last = max(hours - duration, 1)
    starts = list(range(1, last + 1, max(last // sample, 1)))[:sample]
    found = resiliency.run_resiliency_evaluation(
        baseline, outage_spec=outage, hours=starts, n_hours=hours, n_workers=1
    )
    result = {
        "baseline_seconds": dispatched - began,
        "window_ms": 1000 * (time.perf_counter() - dispatched) / len(starts),
        "endings": found.per_hour["solver_status"].value_counts().to_dict(),
    }
    Path("result.json").write_text(json.dumps(result), encoding="utf-8")


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2], *map(int, sys.argv[3:]))
