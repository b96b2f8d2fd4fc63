"""Brings a kept plan as close as it can come to its demand, and then to each policy in turn."""

from dataclasses import replace

import numpy as np

from sdom_xl.messages import Message
from sdom_xl.model.hours import Block
from sdom_xl.model.slack import PENALTY
from sdom_xl.solution import Array
from sdom_xl.solver.from_pyomo.compile import Compiled
from sdom_xl.solver.from_pyomo.relaxation import Relaxation
from sdom_xl.solver.incumbent import Incumbent
from sdom_xl.solver.linear import BANDED_FROM_HOURS, LinearSolver
from sdom_xl.solver.search import Search
from sdom_xl.solver.watch import Watch

# As shares of demand: how closely each least miss is sought, and the miss that is only rounding
_GAP, _ROUNDING = 1e-7, 1e-9


def closest_dispatch(
    relaxation: Relaxation, linear: LinearSolver, watch: Watch
) -> tuple[Incumbent, list[Message]]:
    """The start for the search for the least cost: a dispatch, and a program that allows no greater misses.

    A study with no kept plan can miss nothing, so its search starts from its own program and no dispatch.
    """
    case, compiled = relaxation.case, relaxation.compiled
    x: Array | None = None
    messages = []
    for subject, miss in relaxation.model.misses.items():
        column = compiled.spans[miss.name].start
        if x is None or x[column] > _ROUNDING:
            watch.begin(f"Coming as close as possible to {subject}")
            found = _least(compiled, column, x, linear, watch)
            if found.x is None:
                unsolved = Incumbent(compiled, case.settings.gap, watch)
                unsolved.infeasible = found.infeasible
                return unsolved, []
            x = found.x
            if found.gap > max(case.settings.gap, 1e-4) and x[column] > _ROUNDING and not watch.stop:
                text = (
                    f"Another dispatch of the kept plan may come closer to {subject}: that was not ruled out."
                )
                messages.append(Message("warning", text))
        upper = compiled.program.upper.copy()
        upper[column] = x[column] if x[column] > _ROUNDING else 0.0
        compiled = replace(compiled, program=compiled.program.but(upper=upper))
    incumbent = Incumbent(compiled, case.settings.gap, watch)
    if x is not None:
        incumbent.offer(x)
    return incumbent, messages


def limit_misses(model: Block, closest: Compiled) -> None:
    """Gives another model of the same study the limits on its misses that `closest_dispatch` found."""
    most = closest.values(closest.program.upper)
    for miss in model.misses.values():
        miss.setub(float(most(miss)[0]))


def _least(
    compiled: Compiled, column: int, start: Array | None, linear: LinearSolver, watch: Watch
) -> Incumbent:
    program = compiled.program
    cost = np.zeros(len(program.cost))
    # A miss is a mean over the hours. With the offset, the gap is a share of demand and not of the miss.
    cost[column] = offset = PENALTY * program.hours
    # A watch of its own, so that these costs are not reported as progress.
    incumbent = Incumbent(replace(compiled, program=program.but(cost=cost, offset=offset)), _GAP, Watch())
    if start is not None:
        incumbent.offer(start)
    search = Search(incumbent, linear, watch)
    search.find_a_plan()
    if not search.finished and (incumbent.x is None or program.hours < BANDED_FROM_HOURS):
        search.run(may_give_up=lambda: incumbent.x is not None)
    return incumbent
