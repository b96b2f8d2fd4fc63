"""The search for the dispatch that brings a kept plan closest to its demand and its policies."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from sdom_xl.case.calendar import year_weight
from sdom_xl.case.case import Address
from sdom_xl.case.settings import CleanBasis, Settings
from sdom_xl.messages import Message
from sdom_xl.model.hours import Block
from sdom_xl.model.kept_plan import dearest_mwh, penalty_paid, policy_penalty
from sdom_xl.report.rounding import mwh_text
from sdom_xl.report.totals import total, unserved_hours
from sdom_xl.solution import Array, Plan, relative_gap
from sdom_xl.solver.bounds import Box, dual_bound
from sdom_xl.solver.from_pyomo.relaxation import Relaxation
from sdom_xl.solver.incumbent import Incumbent
from sdom_xl.solver.linear import LinearSolver
from sdom_xl.solver.program import TOLERANCE, Answer, Program
from sdom_xl.solver.search import Search
from sdom_xl.solver.watch import Watch

# The penalties can be many times the cost, and the gap that is asked for is one of the cost.
_GAP = 1e-10
# For a bound on the cost: what a miss is priced at, in units of the dearest MWh
_POLICY_PRICE, _UNSERVED_PRICE = 2.0, 5.0
_DOUBT = (
    "Another dispatch of the kept plan may come a little closer to demand or to a policy. The either-or "
    "rules for storage and trade kept that from being ruled out."
)


class ClosestDispatch:
    """Solves the relaxation. Its offset then takes out the `least_penalty`, which no dispatch can avoid."""

    def __init__(self, relaxation: Relaxation, linear: LinearSolver, watch: Watch) -> None:
        self.relaxation, self._linear, self._watch = relaxation, linear, watch
        self._relaxed = Answer("failed")
        self._relaxed = self._solve(relaxation.compiled.program)
        self._case = case = relaxation.case
        if changes := self._out_of_reach():
            self.relaxation = Relaxation(replace(case, settings=replace(case.settings, **changes)))
            self._relaxed = self._solve(self.relaxation.compiled.program)
        self.least_penalty = 0.0 if self._relaxed.x is None else self._penalty(self._relaxed.x)
        compiled = self.relaxation.compiled
        offset = compiled.program.offset - self.least_penalty / compiled.power_unit
        self.relaxation.compiled = replace(compiled, program=compiled.program.but(offset=offset))
        self._priced_bound = -np.inf
        self._messages: list[Message] = []

    def run(self, search: Search, may_give_up: Callable[[], bool]) -> None:
        incumbent = search.incumbent
        needs_waste = _counts_losses(self.relaxation.case.settings) and self._binds("clean_energy_target")
        search.run(may_give_up, self._relaxed, lambda: self._is_close_enough(incumbent), needs_waste)
        if self._watch.stop or incumbent.proved or incumbent.x is None:
            return
        while needs_waste and self._misses_clean_target(incumbent.x) and search.repair.improve():
            pass
        excess, unit = self._excess_penalty(incumbent), incumbent.compiled.power_unit
        # An open gap mixes cost and penalties, and must be told apart.
        if not incumbent.proved and excess > 0.01 * (incumbent.cost - incumbent.bound) * unit:
            # The box holds only the dispatches below the cutoff.
            self._priced_bound = min(self._cost_bound(incumbent.x, search.box), search.cutoff * unit - excess)
            self._messages += [] if self._is_small(excess) else [Message("warning", _DOUBT)]

    def cost_and_bound(self, model: Block, incumbent: Incumbent, plan: Plan) -> tuple[float, float]:
        """In $, without penalties. The bound holds for any dispatch that comes as close as this one."""
        assert incumbent.x is not None
        unit = incumbent.compiled.power_unit
        excess = penalty_paid(model, incumbent.compiled.values(incumbent.x)) - self.least_penalty
        value = self._case.settings.value_of_lost_load or 0.0
        left_out = value - (self.relaxation.case.settings.value_of_lost_load or 0.0)
        lost_load = left_out * year_weight(self._case) * float(plan.unserved.sum())
        bound = max(incumbent.bound * unit - excess, self._priced_bound)
        return incumbent.cost * unit - excess + lost_load, bound + lost_load

    def messages(self, plan: Plan) -> Iterator[Message]:
        yield from self._messages
        case, unserved = self._case, total(self._case, plan.unserved)
        if self.relaxation.case.settings.value_of_lost_load and unserved_hours(case, plan.unserved):
            with suppress(KeyboardInterrupt):
                if (least := self._unserved_without_policies()) < 0.99 * unserved:
                    text = (
                        "The kept plan sheds demand to meet its policies. Without them it would leave about "
                        f"{mwh_text(least)} unserved. To put demand first, clear Value of lost load."
                    )
                    yield case.message("warning", text, Address("settings", 0, "value_of_lost_load"))

    def _unserved_without_policies(self) -> float:
        """Infinite if no policy binds, or if the solve is stopped."""
        limits = (f"limits[{n}].at_most" for n in range(len(self._case.limits)))
        policies = ("clean_energy_target", "carbon_cap", *limits)
        if not any(map(self._binds, policies)):
            return np.inf
        program = self.relaxation.compiled.program
        row_upper = program.row_upper.copy()
        for policy in policies:
            row_upper[self.relaxation.rows(policy)] += 1e3
        x = self._solve(program.but(row_upper=row_upper)).x
        return np.inf if x is None else total(self._case, self.relaxation.plan(x).unserved)

    def _binds(self, constraint: str) -> bool:
        duals, rows = self._relaxed.duals, self.relaxation.rows(constraint)
        return duals is not None and bool(
            (abs(duals * self.relaxation.compiled.row_scale)[rows] > 1e-3).any()
        )

    def _out_of_reach(self) -> dict[str, Any]:
        """Settings that waste no energy, and shed no demand, for a policy that is missed anyway."""
        x, case, changes = self._relaxed.x, self._case, dict[str, Any]()
        if x is None:
            return changes
        settings, spans = case.settings, self.relaxation.compiled.spans
        if _counts_losses(settings) and self._misses_clean_target(x):
            changes["clean_target_basis"] = CleanBasis.DEMAND
        # Below this, demand may be cheaper to shed than to serve through storage, and must stay free to be.
        is_dear = (settings.value_of_lost_load or 0.0) > 3 * dearest_mwh(case)
        if is_dear and any(
            x[spans[miss.name]].mean() > TOLERANCE for _, miss in self.relaxation.model.penalties
        ):
            changes |= {"value_of_lost_load": None, "unserved_cap": None}
        return changes

    def _excess_penalty(self, incumbent: Incumbent) -> float:
        assert incumbent.x is not None
        return self._penalty(incumbent.x) - self.least_penalty

    def _is_close_enough(self, incumbent: Incumbent) -> bool:
        """Whether only small misses keep the gap open. A short study is searched to the end all the same."""
        if incumbent.x is None or not self._linear.is_interior(incumbent.compiled.program):
            return False
        excess, unit = self._excess_penalty(incumbent), incumbent.compiled.power_unit
        cost_gap = relative_gap(incumbent.cost * unit - excess, incumbent.bound * unit)
        return self._is_small(excess) and cost_gap <= incumbent.wanted_gap

    def _is_small(self, excess: float) -> bool:
        """Within the gap, as a share of the least penalty or of missing a policy by all demand."""
        case = self.relaxation.case
        on_demand = year_weight(case) * policy_penalty(case) * case.hours * case.typical_demand
        return excess <= case.settings.gap * (self.least_penalty + on_demand)

    def _cost_bound(self, x: Array, box: Box) -> float:
        """Any price on missing more than `x` does gives a bound, and one near running costs a close one."""
        compiled, case = self.relaxation.compiled, self.relaxation.case
        program, cost = compiled.program, compiled.program.cost.copy()
        offset = program.offset + self.least_penalty / compiled.power_unit
        dearest, of_policy = year_weight(case) * dearest_mwh(case), year_weight(case) * policy_penalty(case)
        for penalty, variable in self.relaxation.model.penalties:
            span = compiled.spans[variable.name]
            cost[span] = dearest * (_POLICY_PRICE if penalty <= of_policy else _UNSERVED_PRICE)
            offset -= float(cost[span] @ x[span])
        priced = program.but(cost=cost, offset=offset)
        duals = self._linear.solve(priced, box, None, 1e-6).duals
        return -np.inf if duals is None else dual_bound(priced, duals, box)[0] * compiled.power_unit

    def _misses_clean_target(self, x: Array | None) -> bool:
        span = self.relaxation.compiled.spans.get("clean_target_miss")
        return x is not None and span is not None and bool(x[span].mean() > TOLERANCE)

    def _penalty(self, x: Array) -> float:
        return penalty_paid(self.relaxation.model, self.relaxation.compiled.values(x))

    def _solve(self, program: Program) -> Answer:
        """The duals of the last relaxation give the merit order, if they fit."""
        duals = self._relaxed.duals
        near = (
            Answer("failed", duals=duals)
            if duals is not None and len(duals) == len(program.row_hour)
            else None
        )
        return self._linear.solve(program, Box(program.lower, program.upper), near, _GAP)


def _counts_losses(settings: Settings) -> bool:
    """Whether losing energy helps to meet the clean target."""
    return settings.clean_target_basis == CleanBasis.DEMAND_AND_LOSSES and settings.clean_target < 1
