"""The whole command against the reference SDOM, with the better of HiGHS and CBC."""

import shutil
from collections.abc import Iterator
from pathlib import Path

from benchmarks import environments
from benchmarks.markdown import excess, figure
from benchmarks.process import Process, cores, wait
from benchmarks.run import GAP, Row, Run
from benchmarks.studies import SDOM, source_path

TITLE = "Against the reference SDOM"
SOLVERS = {"highs": "HiGHS", "cbc": "CBC"}
CAP = 20

_CAPPED = f"over {CAP}×"
_SCRIPT = Path(__file__).with_name("reference_solve.py").absolute()


def measure(run: Run) -> Iterator[Row]:
    if not (names := run.chosen(SDOM)):
        return
    python = run.reference_python or environments.with_packages("reference", "sdom")
    versions = environments.versions(python, "sdom", "pyomo", "highspy")
    for name in names:
        ours = run.solved(name)
        solvers = _race(run, python, ours) if ours["status"] == "optimal" else {}
        yield {"case": name, "ours": ours, "solvers": solvers, "versions": versions}


def _race(run: Run, python: Path, ours: Row) -> dict[str, Row]:
    name, cap = ours["case"], CAP * ours["seconds"]
    solvers = [solver for solver in SOLVERS if solver != "cbc" or shutil.which("cbc")]
    results: dict[str, Row] = {}
    # Each has a core to itself, so on a single core they take turns.
    while solvers:
        heat = {
            solver: Process(
                [python, "-I", _SCRIPT, source_path(name), ours["hours"], solver, GAP],
                run.scratch / f"{name}-{solver}",
                core,
            )
            for solver, core in zip(solvers, cores(), strict=False)
        }
        results |= _run_heat(heat, cap)
        solvers = solvers[len(heat) :]
    return results


def _run_heat(heat: dict[str, Process], cap: float) -> dict[str, Row]:
    def decided() -> bool:
        running = [process for process in heat.values() if process.exit_code is None]
        won = any(process.result().get("total_cost") is not None for process in heat.values())
        return won or all(process.seconds >= cap for process in running)

    wait(list(heat.values()), decided)
    results = {}
    for solver, process in heat.items():
        ending = "failed" if not process.killed else _CAPPED if process.seconds >= cap else "overtaken"
        results[solver] = {"ending": ending, "total_cost": None, **process.result(), **process.figures()}
    return results


def line(row: Row) -> dict[str, str]:
    ours, solvers = row["ours"], row["solvers"]
    plans = [result for result in solvers.values() if result["total_cost"] is not None]
    best = min(plans, key=lambda result: result["seconds"], default=None)
    return {
        "Study": row["case"],
        "sdom-xl (s)": f"{ours['seconds']:.1f}",
        **{f"With {name} (s)": _cell(solvers.get(solver)) for solver, name in SOLVERS.items()},
        "Its cost over ours": excess(best and best["total_cost"], ours.get("total_cost")),
        "Ratio": figure(best and best["seconds"] / ours["seconds"], ".1f", "×"),
    }


def _cell(result: Row | None) -> str:
    if result is None:
        return "not run"
    if result["total_cost"] is not None:
        return f"{result['seconds']:.1f}"
    return f"no plan after {result['seconds']:.1f} ({result['ending']})"


def summary(rows: list[Row]) -> str:
    return (
        f"{rows[0]['versions']}. The reference reads, builds and solves to a gap of {GAP:.1%}, and writes "
        f"nothing. Each solver has one core, and is stopped at {CAP}× our time or once the other has a plan."
    )
