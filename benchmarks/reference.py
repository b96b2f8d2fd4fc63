"""The whole command against the reference SDOM, with the better of HiGHS and CBC."""

import json
import os
import shutil
import subprocess
import venv
from collections.abc import Iterator
from pathlib import Path

from benchmarks.markdown import figure, section, verdict
from benchmarks.process import Process, cores, wait
from benchmarks.run import GAP, STUDIES, Row, Run, announce, is_proved

SOLVERS = {"highs": "HiGHS", "cbc": "CBC"}
TARGET, CAP = 10, 20

_CAPPED = f"over {CAP}×"
_SCRIPT = Path(__file__).with_name("reference_solve.py").absolute()
_VERSIONS = (
    "from importlib.metadata import version;"
    "print(', '.join(f'{name} {version(name)}' for name in ('sdom', 'pyomo', 'highspy')))"
)


def measure(run: Run) -> Iterator[Row]:
    if not (names := run.chosen(STUDIES)):
        return
    # Not resolved: a virtual environment's Python is a link that leads out of it.
    python = (run.reference_python or _install(Path("build", "reference-venv"))).absolute()
    versions = subprocess.check_output([python, "-c", _VERSIONS], text=True).strip()
    for name in names:
        ours = run.solved(name)
        solvers = _race(run, python, ours) if is_proved(ours) else {}
        yield {"case": name, "ours": ours, "solvers": solvers, "versions": versions}


def _install(folder: Path) -> Path:
    python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    if not python.exists():
        announce(f"Installing the reference SDOM in {folder}")
        venv.create(folder, with_pip=True, symlinks=os.name != "nt")
    subprocess.run([python, "-m", "pip", "install", "--quiet", "sdom"], check=True)
    return python


def _race(run: Run, python: Path, ours: Row) -> dict[str, Row]:
    name, cap = ours["case"], CAP * ours["seconds"]
    announce(f"Reference SDOM: {name}, for at most {cap:.0f} s")
    solvers = [solver for solver in SOLVERS if solver != "cbc" or shutil.which("cbc")]
    results: dict[str, Row] = {}
    # Each has a core to itself, so on a single core they take turns.
    while solvers:
        heat = {
            solver: Process(
                [python, "-I", _SCRIPT, run.studies / name, ours["hours"], solver, GAP],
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
        won = any(_result(process).get("total_cost") is not None for process in heat.values())
        return won or all(process.seconds >= cap for process in running)

    wait(list(heat.values()), decided)
    results = {}
    for solver, process in heat.items():
        ending = "failed" if not process.killed else _CAPPED if process.seconds >= cap else "overtaken"
        results[solver] = {"ending": ending, "total_cost": None, **_result(process), **process.figures()}
    return results


def _result(process: Process) -> Row:
    if process.exit_code != 0:
        return {}
    path = process.folder / "result.json"
    return json.loads(path.read_text(encoding="utf-8")) if path.exists() else {}


def report(rows: list[Row]) -> str:
    headers = ["Case", "sdom-xl (s)", *(f"With {name} (s)" for name in SOLVERS.values())]
    return section(
        "Against the reference SDOM",
        [*headers, "Its cost over ours", "Ratio", f"At least {TARGET}×"],
        map(_line, rows),
        f"{rows[0]['versions']}. The reference reads, builds and solves to a gap of {GAP:.1%}, and writes "
        f"nothing. Each solver has one core, and is stopped at {CAP}× our time or once the other has a plan.",
    )


def _line(row: Row) -> list[str]:
    ours, solvers = row["ours"], row["solvers"]
    cells = [row["case"], f"{ours['seconds']:.1f}", *(_cell(solvers.get(solver)) for solver in SOLVERS)]
    if not solvers:
        return [*cells, "–", "sdom-xl proved no plan", verdict(False)]
    if plans := [result for result in solvers.values() if result["total_cost"] is not None]:
        best = min(plans, key=lambda result: result["seconds"])
        ratio = best["seconds"] / ours["seconds"]
        excess = (best["total_cost"] - ours["total_cost"]) / (abs(ours["total_cost"]) or 1.0)
        return [*cells, figure(excess, "+.4%"), f"{ratio:.1f}×", verdict(ratio >= TARGET)]
    if any(result["ending"] == _CAPPED for result in solvers.values()):
        return [*cells, "–", _CAPPED, verdict(True)]
    return [*cells, "–", "the reference gave no plan", "–"]


def _cell(result: Row | None) -> str:
    if result is None:
        return "not run"
    if result["total_cost"] is not None:
        return f"{result['seconds']:.1f}"
    return f"no plan after {result['seconds']:.1f} ({result['ending']})"
