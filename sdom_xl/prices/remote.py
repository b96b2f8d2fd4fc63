"""Options in a zone where nothing happens, such as a remote site and the new line that it needs.

Any of a wide range of prices would hold there, and each shares the shortfall between site and line in its
own way. So each is built a little by force, and the system is left to respond.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence

from sdom_xl.case.case import Case
from sdom_xl.prices.pricing import Priced, most_solves, solved
from sdom_xl.solution import UNBUILT, OptionValue, Plan
from sdom_xl.solver.linear import LinearSolver

# In units of typical demand
_LITTLE = 1e-4


def idle_zones(case: Case, plan: Plan) -> list[str]:
    """Those with no demand, no exports, and no line that can carry anything."""
    reached = {
        name
        for line, added in zip(case.lines, plan.line_expansion, strict=True)
        if added or any(limit.any() for limit in line.limits(case.hours))
        for name in (line.from_zone, line.to_zone)
    }
    return [
        zone.name
        for zone, exports in zip(case.zones, plan.exports, strict=True)
        if case.lines and zone.name not in reached and not zone.demand.any() and not exports.any()
    ]


def revalued(
    case: Case, idle: Sequence[str], options: Sequence[OptionValue], priced: Priced, linear: LinearSolver
) -> tuple[OptionValue, ...]:
    """`options` are in the order of the tables. Lines come first, then what seems closest to paying."""
    spans, program = priced.compiled.spans, priced.program
    # Storage has no one column to force, and nothing to store there.
    columns: list[int | None] = [
        None if name.startswith("storage") else column
        for name in (
            "pv.capacity",
            "wind.capacity",
            "balancing.capacity",
            "storage.discharge_capacity",
            "lines.expansion",
        )
        for column in range(spans[name].start, spans[name].stop)
    ]
    lines = {line.id for line in case.lines if line.from_zone in idle or line.to_zone in idle}
    chosen = [
        (option.technology != "Line", (option.cost_fall or 0.0) / option.cost, place, column)
        for place, (option, column) in enumerate(zip(options, columns, strict=True))
        if column is not None and option.standing in UNBUILT and option.cost
        if (option.asset in lines if option.technology == "Line" else option.zone in idle)
    ]
    result = list(options)
    for *_, place, column in sorted(chosen)[: most_solves(case.hours)]:
        lower = program.lower.copy()
        lower[column] += min(_LITTLE, (program.upper[column] - lower[column]) / 2)
        forced = program.but(lower=lower)
        lacking = forced.reduced_costs(solved(forced, linear).duals)[column] / program.cost[column]
        result[place] = dataclasses.replace(options[place], value=options[place].cost * (1 - float(lacking)))
    return tuple(result)
