"""Turns the Pyomo model into a scaled Program, and the Program's numbers back into the model's units."""

import itertools
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.common.errors import InfeasibleConstraintException
from pyomo.common.gc_manager import PauseGC
from pyomo.core.expr import EqualityExpression, InequalityExpression, is_potentially_variable
from scipy import sparse

from sdom_xl.solution import Array
from sdom_xl.solver.disjunctions import Disjunctions
from sdom_xl.solver.from_pyomo.coefficients import Coefficients, Columns, Objects, by_kind, each, objects
from sdom_xl.solver.from_pyomo.hours import column_hours, row_hours
from sdom_xl.solver.program import WIDE, Indices, Mask, Program, entry_rows
from sdom_xl.solver.watch import log

# In $/MWh: enough to end idle cycling of storage and idle flows on lines, too little to matter otherwise.
_TIE_BREAK = 1e-4


@dataclass(frozen=True, eq=False)
class Compiled:
    """In `program`, typical demand is about 1. Costs stay in $/MWh, so its objective is $ / `power_unit`."""

    program: Program
    disjunctions: Disjunctions
    power_unit: float
    column_unit: Array
    # The columns of each Pyomo variable, by its name
    spans: dict[str, slice]
    # The rows of each Pyomo constraint, and what each row was multiplied by
    row_spans: dict[str, slice]
    row_scale: Array
    # For each column, the weight of its use in the choice between plans of equal cost
    tie_breaks: Array

    def rounded(self, x: Array) -> Array:
        """`x` rounded, in the model's units, to the digits that a solver can get right."""
        scale = 10.0 ** (11 - np.floor(np.log10(self.column_unit)))
        digits = np.round(x * self.column_unit * scale) / scale / self.column_unit
        return np.clip(digits, self.program.lower, self.program.upper) + 0.0

    def tie_breaking_cost(self) -> Array:
        return self.program.cost + _TIE_BREAK * self.tie_breaks

    def point(self, values: Array) -> Array:
        """The point for the values of all the model's variables, in their order."""
        return values / self.column_unit

    def values(self, x: Array) -> Callable[[Any], Array]:
        unscaled = x * self.column_unit
        return lambda variable: unscaled[self.spans[variable.name]]


def compile_model(model: Any, typical_power: float) -> Compiled:
    """Binary variables become continuous between their bounds."""
    with PauseGC():
        in_bulk = _bulk_reading_works()
        if not in_bulk:
            log.info("The fast compiler does not fit this Pyomo release, so Pyomo's public one takes over")
        variables = list(model.component_objects(pyo.Var))
        columns = Columns(variables, in_bulk=in_bulk)
        program, row_spans = _program(model, variables, columns)
        disjunctions = _disjunctions(model.disjunctions, len(model.hours), columns.numbers)
        tie_breaks = np.zeros(len(program.cost))
        for weight, flows in model.tie_breaks:
            tie_breaks[columns.numbers(flows)] = weight
        # A capacity that costs nothing would otherwise be left anywhere up to its max.
        is_free = (program.column_hour == WIDE) & (program.cost == 0) & (program.lower < program.upper)
        tie_breaks[is_free] = len(model.hours)

    power_unit = 2.0 ** math.floor(math.log2(typical_power))
    program, column_unit, row_scale = _scaled(program, power_unit)
    spans = _spans(variables, [len(variable) for variable in variables])
    return Compiled(program, disjunctions, power_unit, column_unit, spans, row_spans, row_scale, tie_breaks)


def _bulk_reading_works() -> bool:
    """Whether the private attributes of Pyomo still give the right matrices for a small model."""
    model = pyo.ConcreteModel()
    model.hours = pyo.RangeSet(2)
    model.x = x = pyo.Var(model.hours, within=pyo.NonNegativeReals, bounds=lambda _, h: (2 * h - 3, 4))
    model.cost = pyo.Objective(expr=x[1])
    model.limit = pyo.Constraint(model.hours, rule=lambda _, h: 2 * (x[1] - 3 * x[2] + 1) <= 5 * h)
    model.limit[1].deactivate()
    try:
        read, _ = _program(model, [x], Columns([x], in_bulk=True))
    except Exception:
        return False
    found = np.r_[read.matrix.toarray().ravel(), read.row_upper, read.row_hour, read.lower, read.upper]
    return bool(found.tolist() == [2, -6, 8, 1, 0, 1, 4, 4])


def _spans(components: list[Any], sizes: list[int]) -> dict[str, slice]:
    ends = itertools.accumulate(sizes)
    return {c.name: slice(end - size, end) for c, size, end in zip(components, sizes, ends, strict=True)}


def _program(model: Any, variables: list[Any], columns: Columns) -> tuple[Program, dict[str, slice]]:
    (objective,) = model.component_data_objects(pyo.Objective, active=True)
    cost = Coefficients(columns, 1)
    sense = np.array([float(objective.sense)])
    offset = sense * cost.add(objects([objective.expr]), np.zeros(1, dtype=np.intp), sense)

    constraints = list(model.component_objects(pyo.Constraint, active=True))
    column_hour = np.concatenate([column_hours(variable) for variable in variables])
    parts = (_rows(constraint, columns, column_hour) for constraint in constraints)
    matrices, row_lower, row_upper, row_hour = zip(*parts, strict=True)
    lower, upper = columns.bounds()
    return Program(
        cost=cost.matrix().toarray()[0],
        offset=float(offset[0]),
        matrix=sparse.vstack(matrices, format="csr"),
        row_lower=np.concatenate(row_lower),
        row_upper=np.concatenate(row_upper),
        lower=lower,
        upper=upper,
        row_hour=np.concatenate(row_hour),
        column_hour=column_hour,
    ), _spans(constraints, [len(rows) for rows in row_hour])


def _rows(
    constraint: Any, columns: Columns, column_hour: Indices
) -> tuple[sparse.csr_array, Array, Array, Indices]:
    """The matrix, bounds and hours of one constraint's rows, as Pyomo's mixed standard form has them."""
    rows = columns.members(constraint)
    rows = rows[each("active", rows, bool)]
    lower, left, right, upper = _sides(rows, columns.in_bulk)
    terms, number, ones = Coefficients(columns, len(rows)), np.arange(len(rows)), np.ones(len(rows))
    constant = terms.add(left, number, ones) - terms.add(right, number, -ones)
    matrix = terms.matrix()

    is_empty = np.diff(matrix.indptr) == 0
    broken = rows[is_empty & ((constant < lower) | (constant > upper))]
    if len(broken):
        raise InfeasibleConstraintException(f"{broken[0].name} has no variables and does not hold.")
    # A row with no variables or no bounds is left out. A range becomes two rows, the upper one first.
    has_side = np.column_stack([upper < np.inf, (lower > -np.inf) & (lower != upper)])
    kept, is_lower = np.nonzero(has_side & ~is_empty[:, None])
    row_lower = np.where(is_lower | (lower == upper)[kept], (lower - constant)[kept], -np.inf)
    row_upper = np.where(is_lower, np.inf, (upper - constant)[kept])
    indices = each("_index", rows) if columns.in_bulk else objects(row.index() for row in rows)
    return matrix[kept], row_lower, row_upper, row_hours(constraint, indices, matrix, column_hour)[kept]


def _sides(rows: Objects, in_bulk: bool) -> tuple[Array, Objects, Objects, Array]:
    """Each row as lower ≤ left - right ≤ upper."""
    lower, upper = np.zeros(len(rows)), np.zeros(len(rows))
    left, right = np.zeros(len(rows), dtype=object), np.zeros(len(rows), dtype=object)
    relations = each("expr", rows)
    for kind, places in by_kind(relations):
        if in_bulk and kind in (EqualityExpression, InequalityExpression):
            pairs = itertools.chain.from_iterable(each("args", relations[places]))
            first, second = objects(pairs).reshape(-1, 2).T
            left[places], right[places] = first, second
            if kind is InequalityExpression:
                lower[places] = -np.inf
            # A constant side becomes the bound.
            is_limit = _is_constant(second)
            swapped = places[_is_constant(first) & ~is_limit]
            left[swapped], right[swapped] = right[swapped], left[swapped]
            lower[swapped], upper[swapped] = 0.0, -lower[swapped]
            limited = np.concatenate([places[is_limit], swapped])
            limit = np.fromiter(map(pyo.value, right[limited]), dtype=float)
            for bound in (lower, upper):
                bound[limited] = np.where(np.isinf(bound[limited]), bound[limited], limit)
            right[limited] = 0
        else:
            for i in places:
                least, left[i], most = rows[i].to_bounded_expression(evaluate_bounds=True)
                lower[i], upper[i] = -np.inf if least is None else least, np.inf if most is None else most
    return lower, left, right, upper


def _is_constant(nodes: Objects) -> Mask:
    constant = np.zeros(len(nodes), dtype=bool)
    for _, places in by_kind(nodes):
        constant[places] = not is_potentially_variable(nodes[places[0]])
    return constant


def _disjunctions(rules: list[Any], hours: int, numbers: Callable[[Iterable[Any]], Indices]) -> Disjunctions:
    columns, traits = [np.empty(0, dtype=np.intp)], []
    for group, rule in enumerate(rules):
        for side, flows, weight in ((1, rule.first, rule.weights[0]), (-1, rule.second, rule.weights[1])):
            for place, flow in enumerate(flows):
                columns.append(numbers(flow))
                traits.append((group, side, 0.0 if place else weight, rule.is_sign))
    groups, sides, weights, signs = np.repeat(np.reshape(traits, (-1, 4)), hours, axis=0).T
    return Disjunctions(
        groups=len(rules),
        hours=hours,
        column=np.concatenate(columns),
        disjunction=groups.astype(np.intp) * hours + np.arange(len(groups)) % hours,
        side=sides.astype(np.intp),
        weight=weights,
        is_sign=signs > 0,
        ratings={group: numbers(rule.ratings) for group, rule in enumerate(rules) if rule.ratings},
    )


def _scaled(program: Program, power_unit: float) -> tuple[Program, Array, Array]:
    """Scale by powers of two, which lose no digits."""
    matrix = program.matrix
    row, column = entry_rows(matrix), matrix.indices
    is_wide = program.column_hour == WIDE

    # A capacity is measured by its largest hourly effect, since a profile may hold MW.
    peak = np.zeros(len(program.cost))
    entries = is_wide[column] & (program.row_hour[row] != WIDE)
    np.maximum.at(peak, column[entries], np.abs(matrix.data[entries]))
    column_scale = 2.0 ** -np.ceil(np.log2(np.maximum(peak, 1.0)))

    # A sum over many hours becomes about a mean.
    terms = np.bincount(row[~is_wide[column]], minlength=matrix.shape[0]).clip(1, program.hours)
    row_scale = np.where(program.row_hour == WIDE, 2.0 ** -np.floor(np.log2(terms)), 1.0)

    column_unit = power_unit * column_scale
    values = matrix.data * row_scale[row] * column_scale[column]
    scaled = sparse.csr_array((values, column, matrix.indptr), matrix.shape)
    scaled.sort_indices()
    program = program.but(
        cost=program.cost * column_scale,
        offset=program.offset / power_unit,
        matrix=scaled,
        row_lower=program.row_lower * row_scale / power_unit,
        row_upper=program.row_upper * row_scale / power_unit,
        lower=program.lower / column_unit,
        upper=program.upper / column_unit,
    )
    return program, column_unit, row_scale
