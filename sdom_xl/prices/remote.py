"""Options in a zone where nothing happens, such as a remote site and the new line that it needs.

Any of a wide range of prices would hold there, and each shares the gain or shortfall between site and line
in its own way. So each is built a little by force, past its max if need be, and the system responds.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from sdom_xl.case.case import Case
from sdom_xl.case.zoning import joined_zones
from sdom_xl.prices.options import DUST, standing
from sdom_xl.prices.pricing import Priced, most_solves, solved
from sdom_xl.prices.storage import SIZES
from sdom_xl.solution import UNBUILT, Array, OptionValue, Plan, Standing
from sdom_xl.solver.linear import LinearSolver
from sdom_xl.solver.program import Indices, Program

# In units of typical demand
_LITTLE = 1e-4
# So little of the cost is at stake that the usual gap would blur its prices.
_GAP = 1e-10
_AT_A_LIMIT = ("At max", "At min", "No room")


class _Columns(NamedTuple):
    """An option's size, the columns whose bounds rise with its max, and a store's three sizes.

    `if_unpaid` is its standing if one more MW does not pay, or None if its limits leave it a choice.
    """

    size: int
    following: Indices
    design: Indices
    if_unpaid: Standing | None


def idle_zones(case: Case, plan: Plan) -> list[str]:
    """Those from which no line that can carry anything leads to demand or exports."""
    usable = [
        line
        for line, added in zip(case.lines, plan.line_expansion, strict=True)
        if added or any(limit.any() for limit in line.limits(case.hours))
    ]
    return [
        case.zones[z].name
        for group in joined_zones(case, usable)
        if case.lines and not any(case.zones[z].demand.any() or plan.exports[z].any() for z in group)
        for z in group
    ]


def revalued(
    case: Case, idle: Sequence[str], options: Sequence[OptionValue], priced: Priced, linear: LinearSolver
) -> tuple[OptionValue, ...]:
    """`options` are in the order of the tables."""
    lines = {line.id for line in case.lines if line.from_zone in idle or line.to_zone in idle}
    remote = {
        place: columns
        for place, (option, columns) in enumerate(zip(options, _columns(case, priced), strict=True))
        if (option.asset in lines if option.technology == "Line" else option.zone in idle)
        if option.standing in _AT_A_LIMIT or (option.standing in UNBUILT and not columns.design.size)
    }
    result = list(options)
    for place in sorted(remote, key=lambda place: _urgency(options[place]))[: most_solves(case.hours)]:
        option, columns = options[place], remote[place]
        forced = _forced(priced.program, columns, at_max=option.standing == "At max")
        answer = solved(forced, linear, gap=_GAP)
        gains = -forced.reduced_costs(answer.duals)
        cost = option.cost
        if columns.design.size and columns.if_unpaid == "No room":
            new = (answer.x - priced.program.lower)[columns.design]
            cost = float(forced.cost[columns.design] @ new / _LITTLE)
        result[place] = _with_gain(option, columns, cost, gains)
    return tuple(result)


def _urgency(option: OptionValue) -> tuple[bool, bool, float]:
    """A false gain misleads most. Then come lines, then what seems closest to paying."""
    short = (option.cost - option.value) / (option.cost or 1.0)
    return option.standing != "At max", option.technology != "Line", short


def _forced(program: Program, columns: _Columns, *, at_max: bool) -> Program:
    lower, upper = program.lower.copy(), program.upper.copy()
    upper[[columns.size, *columns.following]] += _LITTLE
    # What chose to go to its max needs only room, and decoupled storage may want it on one side alone.
    if columns.if_unpaid or not at_max:
        lower[columns.size] += _LITTLE
    return program.but(lower=lower, upper=upper)


def _with_gain(option: OptionValue, columns: _Columns, cost: float, gains: Array) -> OptionValue:
    state, gain = option.standing, float(gains[columns.size])
    following = float(gains[columns.following].clip(0).sum())
    if columns.if_unpaid:
        gain += following
        state = "At max" if gain > DUST else columns.if_unpaid
    elif state == "At max":
        gain = max(gain, 0.0) + following
    return dataclasses.replace(option, standing=state, cost=cost, value=cost + gain)


def _columns(case: Case, priced: Priced) -> Iterator[_Columns]:
    spans, none = priced.compiled.spans, np.zeros(0, dtype=np.intp)

    def if_unpaid(existing: float, least: float, most: float) -> Standing | None:
        return None if least < most else standing(case, most, existing, least, most, pays=False)

    for key in ("pv", "wind", "balancing"):
        for size, asset in enumerate(getattr(case, key), spans[f"{key}.capacity"].start):
            state = if_unpaid(asset.existing_capacity, asset.least_capacity, asset.max_capacity)
            yield _Columns(size, none, none, state)
    for j, store in enumerate(case.storage):
        design = np.array([spans[f"storage.{size}"].start + j for size in SIZES])
        state = if_unpaid(store.existing_power, store.least_power, store.max_power)
        yield _Columns(int(design[1]), design[:1], design, state)
    for n, line in enumerate(case.lines):
        # A line that cannot grow has its limits as bounds on its flows.
        hours = n * case.hours + np.arange(0 if line.max_expansion else case.hours)
        flows = np.concatenate([spans[f"lines.{way}"].start + hours for way in ("forward", "reverse")])
        yield _Columns(spans["lines.expansion"].start + n, flows, none, if_unpaid(0, 0, line.max_expansion))
