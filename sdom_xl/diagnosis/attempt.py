"""One search, whatever it costs, for the plan with the least of something, and what holds that plan back."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sdom_xl.case.calendar import budget_periods
from sdom_xl.case.case import Case
from sdom_xl.case.settings import TradeMode
from sdom_xl.diagnosis.network import Way, all_ways
from sdom_xl.diagnosis.wording import Asset, limit_of, place
from sdom_xl.model import build_model, empty_model, read_plan
from sdom_xl.model.ledger import Block, Variable
from sdom_xl.model.slack import PENALTY, Aim
from sdom_xl.solution import Array, Plan
from sdom_xl.solver.from_pyomo.compile import Compiled, compile_model
from sdom_xl.solver.incumbent import Incumbent
from sdom_xl.solver.linear import LinearSolver
from sdom_xl.solver.program import WIDE, Mask
from sdom_xl.solver.search import Search
from sdom_xl.solver.watch import Watch

# A limit binds if one more MW of it would gain this much.
_WORTH_NAMING = 2e-4 * PENALTY


def attempt(
    case: Case, aims: Collection[Aim], linear: LinearSolver, watch: Watch, *, branch: bool
) -> Attempt | None:
    """None if no plan was found. With `branch`, and unless the search was stopped, there is none."""
    if watch.stop:
        return None
    model = build_model(case, relaxed=True, closest=aims)
    compiled = compile_model(model, case.typical_demand)
    empty_model(model)
    # A watch of its own, since these plans are no news to the planner.
    incumbent = Incumbent(compiled, 1e-4, Watch())
    search = Search(incumbent, linear, watch)
    search.find_a_plan()
    duals = search.relaxed.duals
    if branch and incumbent.x is None and not search.finished:
        # Any plan gives true figures, and proving the best one can take very long.
        incumbent.wanted_gap = 0.5
        search.run()
    if incumbent.x is None or duals is None:
        return None
    return Attempt(case, model, compiled, incumbent.x, duals)


@dataclass(frozen=True, eq=False)
class Attempt:
    case: Case
    model: Block
    compiled: Compiled
    x: Array
    duals: Array

    @cached_property
    def plan(self) -> Plan:
        return read_plan(self.model, self.case, self.compiled.values(self.x))

    def imbalance(self) -> tuple[Array, Array]:
        """The MW lacking and the MW in surplus, zones by hours."""
        values, slack = self.compiled.values(self.x), self.model.slack
        return self._by_hour(values(slack.unserved)), self._by_hour(values(slack.dumped))

    def same_worth(self, first: int, second: int) -> Mask:
        """The hours in which energy is worth as much in one zone as in the other."""
        return np.abs(self._worth[first] - self._worth[second]) <= _WORTH_NAMING

    def full_ways(self) -> list[Way]:
        """Those at whose far end energy is worth more in some hour."""
        worth = {zone.name: row for zone, row in zip(self.case.zones, self._worth, strict=True)}
        return [
            way
            for way in all_ways(self.case)
            if (worth[way.ends[1]] - worth[way.ends[0]]).max() > _WORTH_NAMING
        ]

    def supply_limits(self, zones: Collection[int]) -> list[str]:
        case, model = self.case, self.model
        units = self._gain(model.balancing.capacity) + self._gain_in_any_hour(model.balancing.generation)
        imports = "Import limit" + " or the net-load rule" * (
            case.settings.import_mode == TradeMode.NET_LOAD_RULE
        )
        return [
            *self._of_assets("Max capacity", "balancing", case.balancing, units, zones),
            *self._of_assets("Max capacity", "PV", case.pv, self._gain(model.pv.capacity), zones),
            *self._of_assets("Max capacity", "wind", case.wind, self._gain(model.wind.capacity), zones),
            *self._of_zones(
                imports, model.trade.importers, self._gain_in_any_hour(model.trade.imports), zones
            ),
        ]

    def export_limits(self, zones: Collection[int]) -> list[str]:
        trade, ruled = self.model.trade, self.case.settings.export_mode == TradeMode.NET_LOAD_RULE
        label = "Export limit" + " or the net-load rule" * ruled
        return self._of_zones(label, trade.exporters, self._gain_in_any_hour(trade.exports), zones)

    def shifting_limits(self, zones: Collection[int]) -> list[str]:
        """What keeps storage and hydro from moving more energy between hours."""
        case, storage = self.case, self.model.storage
        power = self._gain(storage.charge_capacity) + self._gain(storage.discharge_capacity)
        duration, cycles = self._energy_gains()
        # Duration limits apply to new power. Without room for any, the MWh are those that exist.
        is_full = np.array(
            [0 < store.max_power <= store.existing_power for store in case.storage], dtype=bool
        )
        limits = []
        for label, gains in (
            ("Max power", power),
            ("Max duration", duration * ~is_full),
            ("Existing energy", duration * is_full),
            ("Lifetime cycles", cycles),
        ):
            limits += self._of_assets(label, "storage", case.storage, gains, zones)
        if budget_periods(case):
            with_hydro = [z for z in zones if np.any(case.zones[z].hydro) and case.settings.hydro_activation]
            costs = self._by_hour(self._reduced_costs(self.model.hydro.generation))
            for label, sign in (("Hydro max", -1), ("Hydro min", 1)):
                limits += self._of_zones(label, range(len(costs)), (sign * costs).max(axis=1), with_hydro)
        return limits

    def _energy_gains(self) -> tuple[Array, Array]:
        """How hard the duration limit holds each energy capacity down, and the cycle limit asks for more."""
        program = self.compiled.program
        binding = (program.row_hour == WIDE) & (np.abs(self.duals) > _WORTH_NAMING)
        rows = program.matrix[binding]
        columns = self.compiled.spans[self.model.storage.energy_capacity.name]
        pushes = rows[:, columns].toarray() * self.duals[binding, None]
        # Of the horizon-wide rows with an energy capacity, only a cycle limit has hourly terms.
        hourly = (abs(rows) @ (program.column_hour != WIDE) > 0)[:, None]
        return ((pushes < 0) & ~hourly).any(axis=0) * PENALTY, ((pushes > 0) & hourly).any(axis=0) * PENALTY

    def _of_assets(
        self, label: str, noun: str, assets: Sequence[Asset], gains: Array, zones: Collection[int]
    ) -> list[str]:
        binding = [
            asset
            for asset, gain in zip(assets, gains, strict=True)
            if gain > _WORTH_NAMING and self.case.zone_number(asset.zone) in zones
        ]
        return limit_of(self.case, label, noun, binding)

    def _of_zones(self, label: str, owners: Sequence[int], gains: Array, zones: Collection[int]) -> list[str]:
        binding = [z for z, gain in zip(owners, gains, strict=True) if gain > _WORTH_NAMING and z in zones]
        return [label + place(self.case, binding, together=False)] if binding else []

    @property
    def _worth(self) -> Array:
        return self._by_hour(self.duals[self.compiled.row_spans["energy_balance"]])

    def _by_hour(self, values: Array) -> Array:
        return values.reshape(-1, self.case.hours)

    @cached_property
    def _all_reduced_costs(self) -> Array:
        return self.compiled.program.reduced_costs(self.duals)

    def _reduced_costs(self, variable: Variable) -> Array:
        return self._all_reduced_costs[self.compiled.spans[variable.name]]

    def _gain(self, variable: Variable) -> Array:
        return np.maximum(-self._reduced_costs(variable), 0.0)

    def _gain_in_any_hour(self, variable: Variable) -> Array:
        return self._by_hour(self._gain(variable)).max(axis=1)
