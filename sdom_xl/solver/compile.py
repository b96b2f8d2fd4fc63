"""Turns the Pyomo model into a scaled Program, and the Program's numbers back into the model's units."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.common.gc_manager import PauseGC
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat
from scipy import sparse

from sdom_xl.solution import Array
from sdom_xl.solver.program import WIDE, Indices, Program, entry_rows
from sdom_xl.solver.switches import Switches


@dataclass(frozen=True, eq=False)
class Compiled:
    """In `program`, typical demand is about 1. Costs stay in $/MWh, so its objective is $ / `power_unit`."""

    program: Program
    switches: Switches
    power_unit: float
    column_unit: Array
    # The columns of each Pyomo variable, by its name
    spans: dict[str, slice]

    def rounded(self, x: Array) -> Array:
        """`x` less the digits, in the model's units, that no solver gets right."""
        scale = 10.0 ** (11 - np.floor(np.log10(self.column_unit)))
        digits = np.round(x * self.column_unit * scale) / scale / self.column_unit
        return np.clip(digits, self.program.lower, self.program.upper) + 0.0

    def point(self, values: Array) -> Array:
        """The point for the values of all the model's variables, in their order."""
        return values / self.column_unit

    def values(self, x: Array) -> Callable[[Any], Array]:
        unscaled = x * self.column_unit
        return lambda variable: unscaled[self.spans[variable.name]]


def compile_model(model: Any, typical_power: float) -> Compiled:
    """Binary variables become continuous between their bounds."""
    with PauseGC():
        hours = len(model.hours)
        variables = list(model.component_objects(pyo.Var))
        columns = [member for variable in variables for member in variable.values()]
        number = {id(member): j for j, member in enumerate(columns)}

        def numbers(members: Iterable[Any]) -> Indices:
            return np.array([number[id(member)] for member in members], dtype=np.intp)

        form = LinearStandardFormCompiler().write(model, format=StandardFormFormat.MIXED_STANDARD_FORM)
        # The compiler leaves out variables that no row or cost mentions.
        used = numbers(form.columns)
        rows = form.A.tocsr()
        cost = np.zeros(len(columns))
        cost[used] = form.c.toarray()[0]
        bounds = np.array([member.bounds for member in columns], dtype=float)
        sense = np.array([row.bound_type for row in form.rows], dtype=int)
        hourly_rows = {id(c) for c in model.component_objects(pyo.Constraint) if _is_hourly(c)}
        row_hour = [
            row.index()[-1] - 1 if id(row.parent_component()) in hourly_rows else WIDE for row, _ in form.rows
        ]
        column_hour = [
            np.arange(len(v)) % hours if _is_hourly(v) else np.full(len(v), WIDE) for v in variables
        ]
        program = Program(
            cost=cost,
            offset=float(form.c_offset[0]),
            matrix=sparse.csr_array((rows.data, used[rows.indices], rows.indptr), (len(sense), len(columns))),
            row_lower=np.where(sense <= 0, form.rhs, -np.inf),
            row_upper=np.where(sense >= 0, form.rhs, np.inf),
            lower=bounds[:, 0],
            upper=np.where(np.isnan(bounds[:, 1]), np.inf, bounds[:, 1]),
            row_hour=np.array(row_hour, dtype=np.intp),
            column_hour=np.concatenate(column_hour),
        )
        switches = _switches(model.either_or, hours, numbers)

    power_unit = 2.0 ** math.floor(math.log2(typical_power))
    program, column_unit = _scaled(program, power_unit)
    ends = np.cumsum([len(variable) for variable in variables]).tolist()
    spans = {v.name: slice(end - len(v), end) for v, end in zip(variables, ends, strict=True)}
    return Compiled(program, switches, power_unit, column_unit, spans)


def _is_hourly(component: Any) -> bool:
    return component.is_indexed() and list(component.index_set().subsets())[-1] is component.model().hours


def _switches(rules: list[Any], hours: int, numbers: Callable[[Iterable[Any]], Indices]) -> Switches:
    columns, traits = [np.empty(0, dtype=np.intp)], []
    for chain, rule in enumerate(rules):
        for side, flows, weight in ((1, rule.first, rule.weights[0]), (-1, rule.second, rule.weights[1])):
            for place, flow in enumerate(flows):
                columns.append(numbers(flow))
                traits.append((chain, side, 0.0 if place else weight, rule.tie_break))
    chains, sides, weights, tie_breaks = np.repeat(np.reshape(traits, (-1, 4)), hours, axis=0).T
    return Switches(
        chains=len(rules),
        hours=hours,
        column=np.concatenate(columns),
        switch=chains.astype(np.intp) * hours + np.arange(len(chains)) % hours,
        side=sides.astype(np.intp),
        weight=weights,
        tie_break=tie_breaks > 0,
    )


def _scaled(program: Program, power_unit: float) -> tuple[Program, Array]:
    """Scale by powers of two, which lose no digits."""
    matrix = program.matrix
    matrix.eliminate_zeros()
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
    scaled = sparse.csr_array(
        (matrix.data * row_scale[row] * column_scale[column], column, matrix.indptr), matrix.shape
    )
    scaled.sort_indices()
    return program.but(
        cost=program.cost * column_scale,
        offset=program.offset / power_unit,
        matrix=scaled,
        row_lower=program.row_lower * row_scale / power_unit,
        row_upper=program.row_upper * row_scale / power_unit,
        lower=program.lower / column_unit,
        upper=program.upper / column_unit,
    ), column_unit
