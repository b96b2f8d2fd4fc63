"""Reads the coefficients of many Pyomo expressions at once.

Pyomo's own compiler walks one expression at a time. Here all the rows of a constraint are opened
together, level by level, so that Python's work is done once for each kind of node and not for each node.
A kind that is not listed is left to Pyomo, and so is every expression when `in_bulk` is off.
Only with `in_bulk` on are private attributes of Pyomo read.
"""

from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from operator import attrgetter
from typing import Any

import numpy as np
import pyomo.core as pyo
from numpy.typing import NDArray
from pyomo.common.errors import InvalidExpressionError
from pyomo.core.base.expression import NamedExpressionData
from pyomo.core.base.var import VarData
from pyomo.core.expr import numeric_expr as nodes_of
from scipy import sparse

from sdom_xl.model.profiles import ProfileSum
from sdom_xl.solution import Array
from sdom_xl.solver.program import Indices

Objects = NDArray[np.object_]
NUMBERS = (int, float, np.float64)


def objects(items: Iterable[Any]) -> Objects:
    return np.fromiter(items, dtype=object)


def each(name: str, items: Iterable[Any], dtype: type = object) -> NDArray[Any]:
    """One attribute of every item."""
    return np.fromiter(map(attrgetter(name), items), dtype=dtype)


def grouped(items: Objects) -> Iterator[tuple[Any, Indices]]:
    """Each distinct item, which must be one of only a few, and its places."""
    identities = _identities(items)
    left = np.arange(len(items))
    while len(left):
        same = identities[left] == identities[left[0]]
        yield items[left[0]], left[same]
        left = left[~same]


def by_kind(nodes: Objects) -> Iterator[tuple[type, Indices]]:
    return grouped(objects(map(type, nodes)))


def _identities(items: Iterable[Any]) -> NDArray[np.uintp]:
    return np.fromiter(map(id, items), dtype=np.uintp)


class Columns:
    """The model's variables, numbered in the order given."""

    def __init__(self, components: list[Any], *, in_bulk: bool) -> None:
        self.in_bulk = in_bulk
        self.variables = variables = np.concatenate([self.members(variable) for variable in components])
        identities = _identities(variables)
        self._order = np.argsort(identities, kind="stable")
        self._identities = identities[self._order]
        self.is_fixed = each("fixed", variables, bool)
        self.fixed_value = np.zeros(len(variables))
        self.fixed_value[self.is_fixed] = [pyo.value(v) for v in variables[self.is_fixed]]

    def members(self, component: Any) -> Objects:
        # They were made in the order of the index, which the public `values` looks up one by one.
        return objects((component._data if self.in_bulk else component).values())

    def numbers(self, variables: Iterable[Any]) -> Indices:
        wanted = _identities(variables)
        places = np.searchsorted(self._identities, wanted).clip(max=len(self._order) - 1)
        if (self._identities[places] != wanted).any():
            raise InvalidExpressionError("An expression uses a variable that is not part of the model.")
        return self._order[places]

    def bounds(self) -> tuple[Array, Array]:
        prefix = "_" if self.in_bulk else ""
        try:
            lower, upper = (each(prefix + side, self.variables).astype(float) for side in ("lb", "ub"))
        except (TypeError, ValueError):
            # Some bound is an expression.
            lower, upper = (each(side, self.variables).astype(float) for side in ("lb", "ub"))
        # An absent bound has become NaN, which fmax and fmin pass over.
        for domain, places in grouped(each(prefix + "domain", self.variables)):
            least, most = np.array(domain.bounds(), dtype=float)
            lower[places], upper[places] = np.fmax(lower[places], least), np.fmin(upper[places], most)
        return np.fmax(lower, -np.inf), np.fmin(upper, np.inf)


class Coefficients:
    """A matrix in the making. Fixed variables count as constants."""

    def __init__(self, columns: Columns, rows: int) -> None:
        self._columns = columns
        self._shape = (rows, len(columns.variables))
        self._entries = [(np.empty(0, dtype=np.intp), np.empty(0, dtype=np.intp), np.empty(0))]

    def add(self, nodes: Objects, row: Indices, weight: Array) -> Array:
        """Add the variable part of weight × node to each node's row; return the nodes' own constants."""
        constants = np.zeros(len(nodes))
        for kind, places in by_kind(nodes):
            constants[places] = self._reader(kind)(nodes[places], row[places], weight[places])
        return constants

    def matrix(self) -> sparse.csr_array:
        row, column, value = map(np.concatenate, zip(*self._entries, strict=True))
        matrix = sparse.csr_array((value, (row, column)), self._shape)
        matrix.eliminate_zeros()
        return matrix

    def _reader(self, kind: type) -> Callable[[Objects, Indices, Array], Array]:
        if kind in NUMBERS:
            return lambda nodes, row, weight: nodes.astype(float)
        if not self._columns.in_bulk:
            return self._any_form
        if issubclass(kind, VarData):
            return lambda nodes, row, weight: self._enter(self._columns.numbers(nodes), row, weight)
        if kind is ProfileSum:
            return self._profile_sums
        is_sum = kind in (nodes_of.LinearExpression, nodes_of.SumExpression)
        if is_sum or issubclass(kind, NamedExpressionData):
            return self._sums
        if kind is nodes_of.NegationExpression:
            return lambda nodes, row, weight: -self._sums(nodes, row, -weight)
        if kind in (nodes_of.MonomialTermExpression, nodes_of.ProductExpression):
            return self._products
        return self._any_form

    def _enter(self, column: Indices, row: Indices, weight: Array) -> Array:
        self._entries.append((row, column, np.where(self._columns.is_fixed[column], 0.0, weight)))
        return self._columns.fixed_value[column]

    def _sums(self, nodes: Objects, row: Indices, weight: Array) -> Array:
        terms = each("args", nodes)
        owner = np.repeat(np.arange(len(nodes)), np.fromiter(map(len, terms), dtype=np.intp))
        constants = self.add(objects(chain.from_iterable(terms)), row[owner], weight[owner])
        return np.asarray(np.bincount(owner, constants, len(nodes)), dtype=float)

    def _products(self, nodes: Objects, row: Indices, weight: Array) -> Array:
        left = each("_l_arg", nodes)
        if not set(map(type, left)).issubset(NUMBERS):
            return self._any_form(nodes, row, weight)
        factor = left.astype(float)
        return factor * self.add(each("_r_arg", nodes), row, weight * factor)

    def _profile_sums(self, nodes: Objects, row: Indices, weight: Array) -> Array:
        constants = np.zeros(len(nodes))
        for profiles, places in grouped(each("profiles", nodes)):
            factors = profiles.factors[each("row", nodes[places], np.intp)]
            node, site = np.nonzero(factors)
            factor, owner = factors[node, site], places[node]
            column = self._columns.numbers(profiles.capacities)[site]
            fixed = self._enter(column, row[owner], weight[owner] * factor)
            constants[places] = np.bincount(node, factor * fixed, len(places))
        return constants

    def _any_form(self, nodes: Objects, row: Indices, weight: Array) -> Array:
        # Imported here because it loads all of Pyomo's writers.
        from pyomo.repn import generate_standard_repn

        forms = [generate_standard_repn(node, quadratic=False) for node in nodes]
        for node, form in zip(nodes, forms, strict=True):
            if not form.is_linear():
                raise InvalidExpressionError(f"The expression {node} is not linear.")
        owner = np.repeat(np.arange(len(forms)), [len(form.linear_vars) for form in forms])
        column = self._columns.numbers(chain.from_iterable(each("linear_vars", forms)))
        factor = np.fromiter(chain.from_iterable(each("linear_coefs", forms)), dtype=float)
        self._enter(column, row[owner], weight[owner] * factor)
        return each("constant", forms, float)
