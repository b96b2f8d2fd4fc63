"""The whole command against PyPSA with HiGHS, on the outside studies."""

from collections.abc import Iterator
from pathlib import Path

from benchmarks import environments
from benchmarks.markdown import excess, figure, times
from benchmarks.process import Process
from benchmarks.pypsa_study import write_study
from benchmarks.run import OVER, Row, Run
from benchmarks.studies import OUTSIDE

TITLE = "Against PyPSA"
_SCRIPT = Path(__file__).with_name("pypsa_solve.py").absolute()


def measure(run: Run) -> Iterator[Row]:
    if not (names := run.chosen(OUTSIDE)):
        return
    python = run.pypsa_python or environments.with_packages(
        "pypsa", "pypsa>=1.4,<2", "highspy[extras]>=1.16,<2"
    )
    versions = environments.versions(python, "pypsa", "linopy", "highspy")
    for name in names:
        ours, study = run.solved(name), run.scratch / f"{name}.json"
        write_study(run.case(name), study)
        process = Process([python, "-I", _SCRIPT, study], run.scratch / f"{name}-pypsa")
        process.finish(run.pypsa_cap)
        theirs = {"ending": OVER if process.killed else "crashed", **process.result(), **process.figures()}
        yield {"case": name, "ours": ours, "pypsa": theirs, "versions": versions}


def line(row: Row) -> dict[str, str]:
    ours, theirs = row["ours"], row["pypsa"]
    ratio = times(theirs["seconds"] / ours["seconds"], theirs["ending"] != "optimal")
    return {
        "Study": row["case"],
        "sdom-xl (s)": f"{ours['seconds']:.1f} ({ours['status']})",
        "PyPSA (s)": f"{theirs['seconds']:.1f} ({theirs['ending']})",
        "Ratio": "–" if theirs["ending"] == "crashed" else ratio,
        "sdom-xl (MB)": f"{ours['peak_bytes'] / 1e6:,.0f}",
        "PyPSA (MB)": f"{theirs['peak_bytes'] / 1e6:,.0f}",
        "Its cost ($)": figure(theirs.get("total_cost"), ",.0f"),
        "Its cost over ours": excess(theirs.get("total_cost"), ours.get("total_cost")),
    }


def summary(rows: list[Row]) -> str:
    return (
        f"{rows[0]['versions']}. PyPSA reads JSON, solves a linear program by HiPO without crossover, and "
        "writes no results. Its stores may run both ways at once, so its cost is a lower bound on ours."
    )
