"""Long weighted sums, such as capacity × profile over many sites, without a Python object for each term."""

from __future__ import annotations

from collections.abc import Sequence
from copy import deepcopy
from dataclasses import dataclass
from typing import Any

from pyomo.core.base.expression import NamedExpressionData
from pyomo.core.expr.numeric_expr import LinearExpression, MonomialTermExpression

from sdom_xl.solution import Array


@dataclass(frozen=True, eq=False)
class Profiles:
    capacities: Sequence[Any]
    # A row for each hour and a column for each capacity
    factors: Array


class ProfileSum(NamedExpressionData):
    """One row of `profiles`. To Pyomo it is a named expression, whose terms are made when asked for."""

    __slots__ = ("profiles", "row")

    def __init__(self, profiles: Profiles, row: int) -> None:
        self.profiles = profiles
        self.row = row

    @property
    def args(self) -> tuple[Any]:
        terms = zip(self.profiles.factors[self.row].tolist(), self.profiles.capacities, strict=True)
        return (LinearExpression([MonomialTermExpression(term) for term in terms if term[0]]),)

    def __call__(self, exception: bool = True) -> Any:
        return self.args[0](exception=exception)

    def __deepcopy__(self, memo: dict[int, Any]) -> ProfileSum:
        return ProfileSum(deepcopy(self.profiles, memo), self.row)

    def create_node_with_local_data(self, values: Sequence[Any], classtype: Any = None) -> Any:
        """Where Pyomo rewrites the terms, the plain sum takes this node's place."""
        return values[0]
