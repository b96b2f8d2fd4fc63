"""The banded interior-point method against HiGHS's HiPO, on the same compiled relaxation."""

import statistics
import time
from collections.abc import Callable, Iterator
from functools import partial

from benchmarks.markdown import figure
from benchmarks.run import Row, Run
from benchmarks.studies import SIX
from sdom_xl.model import build_model
from sdom_xl.solution import Array
from sdom_xl.solver import banded, highs
from sdom_xl.solver.from_pyomo.compile import compile_model
from sdom_xl.solver.program import Program
from sdom_xl.solver.watch import Watch

TITLE = "LP relaxation against HiGHS HiPO"
TOLERANCE = 1e-6

_Method = Callable[[Program], tuple[str, Array | None]]


def measure(run: Run) -> Iterator[Row]:
    for name in run.chosen(SIX):
        case = run.case(name)
        program = compile_model(build_model(case, relaxed=True), case.typical_demand).program
        yield {
            "case": name,
            "shape": program.matrix.shape,
            "banded": _timed(_banded, program),
            "hipo": _best_hipo(program),
        }


def _timed(method: _Method, program: Program) -> Row:
    started, cpu_started = time.perf_counter(), time.process_time()
    status, x = method(program)
    return {
        "seconds": time.perf_counter() - started,
        "cpu_seconds": time.process_time() - cpu_started,
        "status": status,
        "objective": None if x is None else program.objective(x),
        "violation": None if x is None else program.violation(x),
    }


def _banded(program: Program) -> tuple[str, Array | None]:
    answer = banded.solve_lp(program, Watch(), None, gap=TOLERANCE)
    return answer.status, answer.x


def _best_hipo(program: Program) -> Row:
    """HiPO stalls on some programs until they are rescaled. It is not charged for the first try."""
    first = _timed(partial(_hipo, rescale=False), program)
    return first if first["status"] == "solved" else _timed(partial(_hipo, rescale=True), program)


def _hipo(program: Program, rescale: bool) -> tuple[str, Array | None]:
    """HiPO alone, where `highs.solve_lp` would ask for more digits and fall back on the simplex method."""
    answer = highs.solve_with(
        highs.HIPO | {"ipm_optimality_tolerance": TOLERANCE}, program, Watch(), rescale=rescale
    )
    return answer.status, answer.x


def line(row: Row) -> dict[str, str]:
    ours, theirs = row["banded"], row["hipo"]
    difference = None
    if None not in (ours["objective"], theirs["objective"]):
        difference = abs(ours["objective"] - theirs["objective"]) / (abs(theirs["objective"]) or 1.0)
    return {
        "Study": row["case"],
        "Banded (s)": f"{ours['seconds']:.1f} ({ours['status']})",
        "HiPO (s)": f"{theirs['seconds']:.1f} ({theirs['status']})",
        "Objectives differ by": figure(difference, ".0e"),
        "Ratio": f"{theirs['seconds'] / ours['seconds']:.1f}×",
    }


def summary(rows: list[Row]) -> str:
    mean = statistics.geometric_mean(row["hipo"]["seconds"] / row["banded"]["seconds"] for row in rows)
    return f"Geometric mean: {mean:.1f}×. Both stop at a relative gap of {TOLERANCE:g}, without crossover."
