"""What an outage from every start hour adds to the whole command, and what keeping a plan takes."""

from collections.abc import Iterator

from benchmarks.markdown import figure
from benchmarks.run import Row, Run, has_plan
from benchmarks.studies import EXAMPLE

TITLE = "Outages and kept plans"
DURATION = 72
STUDIES = (EXAMPLE, "california", "genx_3zones", "rts_1zone")
# Deep enough that many starts fall short, which is the slower case
OUTAGES = {
    "no wind": ["Outages/Test/Assets=Wind/*"],
    "half of the units": ["Outages/Test/Assets=Balancing/*", "Outages/Test/Remaining=50%"],
}
KEPT = {"its own study": [], "5% more demand": ["Hourly/Demand*=1.05"]}


def measure(run: Run) -> Iterator[Row]:
    for name in run.chosen(STUDIES):
        plan = run.scratch / f"{name}-plan.xlsx"
        base = run.solve(name, cap=run.cap, output=plan)
        if not has_plan(base):
            continue
        for label, changes in OUTAGES.items():
            tried = run.solve(name, [*changes, f"Outages/Test/Duration={DURATION}"], cap=run.cap)
            yield {"case": name, "test": f"Outage: {label}", "base": base, "run": tried}
        for label, changes in KEPT.items():
            kept = run.solve(name, changes, cap=run.cap, plan=plan)
            yield {"case": name, "test": f"Kept plan: {label}", "base": base, "run": kept}


def line(row: Row) -> dict[str, str]:
    base, ours = row["base"], row["run"]
    share = ours["outages"][0]["ride_through_share"] if ours.get("outages") else None
    return {
        "Study": row["case"],
        "Test": row["test"],
        "Status": ours["status"],
        "Plain solve (s)": f"{base['seconds']:.1f}",
        "Time (s)": f"{ours['seconds']:.1f}",
        "Against the plain solve": f"{ours['seconds'] / base['seconds']:.2f}×",
        "Rides through": figure(share, ".1%"),
        "Unserved (MWh)": figure(ours.get("unserved_energy"), ",.0f"),
    }


def summary(rows: list[Row]) -> str:
    return f"An outage lasts {DURATION} hours. Its time includes the solve, and writing its sheets."
