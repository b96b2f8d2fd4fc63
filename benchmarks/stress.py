"""What an outage from every start hour adds to the whole command, and what keeping a plan takes."""

from collections.abc import Iterator
from functools import partial

from benchmarks.markdown import figure
from benchmarks.run import Row, Run
from benchmarks.studies import EXAMPLE

TITLE = "Outages and kept plans"
DURATION, REPEATS = 72, 3
STUDIES = (EXAMPLE, "california", "genx_3zones", "rts_1zone")
# Starts that fall short take longest. Many do in these outages, and all or nearly all in the last.
OUTAGES = {
    "no wind": ["Outages/Test/Assets=Wind/*"],
    "half of the units": ["Outages/Test/Assets=Balancing/*", "Outages/Test/Remaining=50%"],
    "no PV or wind": ["Outages/Test/Assets=PV/*; Wind/*"],
}
KEPT = {"its own study": [], "5% more demand": ["Hourly/Demand*=1.05"]}


def measure(run: Run) -> Iterator[Row]:
    for name in run.chosen(STUDIES):
        plan = run.scratch / f"{name}-plan.xlsx"
        lasting = f"Outages/Test/Duration={DURATION}"
        tests = {
            "base": partial(run.solve, name, cap=run.cap, output=plan),
            **{
                f"Outage: {label}": partial(run.solve, name, [*changes, lasting], cap=run.cap)
                for label, changes in OUTAGES.items()
            },
            **{
                f"Kept plan: {label}": partial(run.solve, name, changes, cap=run.cap, plan=plan)
                for label, changes in KEPT.items()
            },
        }
        # In turns, so that a slow spell of the machine does not fall on one test alone
        rounds = [
            {label: test() for label, test in tests.items()} for _ in range(1 if run.hours else REPEATS)
        ]
        quickest = {
            label: min((each[label] for each in rounds), key=lambda row: row["seconds"]) for label in tests
        }
        base = quickest.pop("base")
        for label, row in quickest.items():
            yield {"case": name, "test": label, "base": base, "run": row}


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
    return (
        f"The quickest of {REPEATS} runs. An outage lasts {DURATION} hours, and its time includes the solve."
    )
