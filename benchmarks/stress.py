"""What an outage from every start hour adds to the whole command, and what keeping a plan takes."""

from collections.abc import Iterator
from functools import partial

from benchmarks.markdown import figure
from benchmarks.run import Row, Run
from benchmarks.studies import EXAMPLE

TITLE = "Outages and kept plans"
DURATION = 72
OUTAGE_ROUNDS, KEPT_ROUNDS = 5, 7
STUDIES = (EXAMPLE, "california", "genx_3zones", "rts_1zone")
# Starts that fall short take longest, and in these outages many do.
OUTAGES = {
    "no wind": ["Outages/Test/Assets=Wind/*"],
    "half of the units": ["Outages/Test/Assets=Balancing/*", "Outages/Test/Remaining=50%"],
}
# The slowest kind: all or nearly all starts fall short.
DEEP_OUTAGES = {"no PV or wind": ["Outages/Test/Assets=PV/*; Wind/*"]}
KEPT = {"its own study": [], "5% more demand": ["Hourly/Demand*=1.05"]}


def measure(run: Run) -> Iterator[Row]:
    for name in run.chosen(STUDIES):
        plan, lasting = run.scratch / f"{name}-plan.xlsx", f"Outages/Test/Duration={DURATION}"
        base = partial(run.solve, name, cap=run.cap, output=plan)
        outages, deep = (
            {
                f"Outage: {label}": partial(run.solve, name, [*changes, lasting], cap=run.cap)
                for label, changes in group.items()
            }
            for group in (OUTAGES, DEEP_OUTAGES)
        )
        kept = {
            f"Kept plan: {label}": partial(run.solve, name, changes, cap=run.cap, plan=plan)
            for label, changes in KEPT.items()
        }
        for tests, count in ((outages, OUTAGE_ROUNDS), (deep, 1), (kept, KEPT_ROUNDS)):
            # Each round has a plain solve of its own, because the machine's speed drifts.
            rounds = [
                (base(), {label: test() for label, test in tests.items()})
                for _ in range(1 if run.hours else count)
            ]
            for label in tests:
                rows = [
                    {"case": name, "test": label, "base": plain, "run": runs[label]} for plain, runs in rounds
                ]
                yield sorted(rows, key=ratio)[len(rows) // 2]


def ratio(row: Row) -> float:
    return float(row["run"]["seconds"] / row["base"]["seconds"])


def line(row: Row) -> dict[str, str]:
    base, ours = row["base"], row["run"]
    share = ours["outages"][0]["ride_through_share"] if ours.get("outages") else None
    return {
        "Study": row["case"],
        "Test": row["test"],
        "Status": ours["status"],
        "Plain solve (s)": f"{base['seconds']:.1f}",
        "Time (s)": f"{ours['seconds']:.1f}",
        "Against the plain solve": f"{ratio(row):.2f}×",
        "Rides through": figure(share, ".1%"),
        "Unserved (MWh)": figure(ours.get("unserved_energy"), ",.0f"),
    }


def summary(rows: list[Row]) -> str:
    return (
        f"Each row is the round with the median ratio, of {OUTAGE_ROUNDS} for an outage and {KEPT_ROUNDS} "
        f"for a kept plan. The outage of PV and wind is run once. "
        f"An outage lasts {DURATION} hours, and its time includes the solve."
    )
