"""What each technology hands to the system: its terms of the balance, the policies and the cost."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from sdom_xl.case.calendar import year_weight
from sdom_xl.case.case import Case
from sdom_xl.case.inputs import Quantity, Series
from sdom_xl.model.hours import Block, Expression, Flow, Variable, bounds, by_hour, weighted_sum
from sdom_xl.solution import Array

# Gives the solved values of a variable, shaped as in a Plan.
Reader = Callable[[Variable], Array]


def capacity_cost(capacity: Variable, existing: float, payment: float, fixed_om: float = 0.0) -> Expression:
    """New capacity pays the yearly `payment` on its CAPEX, and all capacity pays fixed O&M."""
    return (payment + fixed_om) * capacity - payment * existing


class HourlySum:
    """A sum with a value in every hour, to which each technology adds its terms."""

    def __init__(self, hours: int) -> None:
        self.fixed = np.zeros(hours)
        self.flows: list[tuple[float, Flow]] = []
        self.capacities: list[Variable] = []
        self.profiles: list[Series] = []

    def add(self, flow: Flow, sign: float = 1.0) -> None:
        self.flows.append((sign, flow))

    def add_profile(self, capacity: Variable, profile: Series) -> None:
        self.capacities.append(capacity)
        self.profiles.append(profile)

    def variable_parts(self, model: Block) -> dict[Any, Expression]:
        """The sum less its fixed part, by hour."""
        profiles = list(zip([by_hour(model, p) for p in self.profiles], self.capacities, strict=True))
        return {
            h: weighted_sum(
                [(sign, flow[h]) for sign, flow in self.flows] + [(p[h], size) for p, size in profiles]
            )
            for h in model.hours
        }

    def most_from_capacities(self) -> Series | float:
        return sum(c.ub * profile for c, profile in zip(self.capacities, self.profiles, strict=True))

    def extremes(self) -> tuple[Series, Series]:
        """The least and the most that the variables' bounds allow in each hour."""
        ends = [sign * np.column_stack(bounds(flow)) for sign, flow in self.flows]
        ends += [np.outer(p, c.bounds) for p, c in zip(self.profiles, self.capacities, strict=True)]
        return (
            self.fixed + sum(end.min(axis=1) for end in ends),
            self.fixed + sum(end.max(axis=1) for end in ends),
        )


@dataclass(frozen=True)
class Disjunction:
    """What a binary says, for the relaxed model: in each hour, all of one side is zero.

    Each side is a list of hourly flows. Where a relaxed plan uses both, the sides' first flows, times
    `weights`, say which way it leans. With `is_sign`, those two are the positive and negative part of one
    quantity, so using both gains nothing by itself.
    `ratings` are the capacities that limit the two sides, where each has its own.
    """

    first: Sequence[Flow]
    second: Sequence[Flow]
    weights: tuple[float, float] = (1.0, 1.0)
    is_sign: bool = False
    ratings: Sequence[Variable] = ()


class Ledger:
    def __init__(self, case: Case, relaxed: bool, for_prices: bool) -> None:
        self.relaxed = relaxed
        # A capacity that cannot change limits its flows by bounds, which saves a row in every hour.
        # Prices and diagnosis need the rows all the same, to value one more MW.
        self.for_prices = for_prices
        # For each attribute of Plan, its variable, or a function that works it out from the variables
        self.plan_variables: dict[str, Variable | Callable[[Reader], Array]] = {}
        # How many times each hour counts in a year
        self.weight = year_weight(case)
        # Supply less charging and exports, by zone
        self.supply = [HourlySum(case.hours) for _ in case.zones]
        # Demand less the clean supply on offer, by zone
        self.net_load = [HourlySum(case.hours) for _ in case.zones]
        # Sums over the study's hours, in MWh and tonnes
        self.not_clean: list[Expression] = []
        self.losses: list[Expression] = []
        self.emissions: list[Expression] = []
        self.firm_capacity: list[tuple[float, Variable]] = []
        # What a row of Limits adds up, by quantity, table and asset. What is absent is 0.
        self.levels: dict[tuple[Quantity, str, int], Expression] = {}
        self.costs: list[Expression] = []
        # The terms of `costs` that only rank the aims of a kept plan, as a price on each value of a variable
        self.penalties: list[tuple[float, Variable]] = []
        self.disjunctions: list[Disjunction] = []
        # Of plans that cost the same, the one with the least weighted sum of these flows is chosen.
        self.tie_breaks: list[tuple[float, Flow]] = []

    def add_capacity(
        self, table: str, number: int, capacity: Variable, new: Expression, credit: float | None
    ) -> None:
        self.firm_capacity.append((credit or 0.0, capacity))
        self.levels[Quantity.CAPACITY, table, number] = capacity
        self.levels[Quantity.NEW_CAPACITY, table, number] = new
