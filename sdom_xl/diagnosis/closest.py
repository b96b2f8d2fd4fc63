"""Finds the plan that comes closest to being feasible, whatever it costs, and says what it lacks."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from sdom_xl.case.calendar import budget_periods
from sdom_xl.case.case import Address, Case
from sdom_xl.diagnosis import wording
from sdom_xl.diagnosis.wording import NEGLIGIBLE, amount, limit_of
from sdom_xl.messages import Message
from sdom_xl.model import build_model, empty_model, read_plan
from sdom_xl.model.ledger import Block, Variable
from sdom_xl.solution import Array
from sdom_xl.solver.compile import Compiled, compile_model
from sdom_xl.solver.linear import LinearSolver
from sdom_xl.solver.program import WIDE
from sdom_xl.solver.record import Record
from sdom_xl.solver.search import Search
from sdom_xl.solver.watch import Watch

# A limit binds if one more MW of it would gain this much, where a MWh that is not clean counts 50.
_WORTH_NAMING = 1e-2


def shortcomings(case: Case, linear: LinearSolver, watch: Watch) -> list[Message]:
    """Empty if the search was stopped, or found nothing wrong."""
    model = build_model(case, relaxed=True, closest=True)
    compiled = compile_model(model, case.typical_demand)
    empty_model(model)
    # A watch of its own, since these plans are no news to the planner.
    record = Record(compiled, 1e-4, Watch())
    search = Search(record, linear, watch)
    search.find_a_plan()
    if record.x is None or search.relaxed.duals is None:
        return []
    values = compiled.values(record.x)
    reduced = compiled.program.reduced_costs(search.relaxed.duals)
    gains = np.maximum(-reduced, 0.0)
    limits = _binding_limits(case, model, lambda variable: gains[compiled.spans[variable.name]])
    limits += _storage_row_limits(case, model, compiled, search.relaxed.duals)
    if budget_periods(case):
        hydro = reduced[compiled.spans[model.hydro.generation.name]]
        limits += [
            label
            for label, sign in (("Hydro max", -1), ("Hydro min", 1))
            if (sign * hydro > _WORTH_NAMING).any()
        ]

    found = []
    unserved, dumped = (values(v).reshape(-1, case.hours) for v in (model.slack.unserved, model.slack.dumped))
    for z in range(len(case.zones)):
        if unserved[z].max() > NEGLIGIBLE * case.typical_demand:
            lead = "Demand cannot be met, at any cost or clean share. The plan that comes closest lacks"
            found.append(wording.unmet_demand(case, [z], unserved[z], lead, limits))
        if dumped[z].max() > NEGLIGIBLE * case.typical_demand:
            lead = "Must-run output has nowhere to go. The plan that comes closest has a surplus of"
            found.append(wording.surplus(case, [z], dumped[z], lead, limits))
    if found:
        return found

    plan = read_plan(model, case, values)
    not_clean = plan.balancing_generation.sum() + plan.imports.sum()
    served = case.total_demand.sum() + plan.charge.sum() - plan.discharge.sum()
    share = 1 - not_clean / served if not_clean else 1.0
    if share >= case.settings.clean_target:
        return []
    # Rounded down, so that a target of this figure can be met.
    reachable = f"{math.floor(share * 1e4 + 1e-6) / 100:g}%"
    text = (
        f"The clean energy target of {case.settings.clean_target * 100:g}% cannot be reached. "
        "The cleanest plan "
        f"found, at any cost, is {reachable} clean: it still needs {amount(not_clean, 'MWh')} from balancing "
        f"units and imports. {wording.binding(limits)}Lower the target "
        f"to {reachable}, "
        "or allow more clean supply or storage."
    )
    return [case.message("error", text, Address("settings", 0, "clean_target"))]


def _binding_limits(case: Case, model: Block, gain: Callable[[Variable], Array]) -> list[str]:
    def in_any_hour(variable: Variable) -> Array:
        return gain(variable).reshape(-1, case.hours).max(axis=1)

    storage, limits = model.storage, []
    tables: tuple[tuple[str, str, Sequence[Any], Array], ...] = (
        (
            "Max capacity",
            "balancing",
            case.balancing,
            gain(model.balancing.capacity) + in_any_hour(model.balancing.generation),
        ),
        ("Max capacity", "PV", case.pv, gain(model.pv.capacity)),
        ("Max capacity", "wind", case.wind, gain(model.wind.capacity)),
        (
            "Max power",
            "storage",
            case.storage,
            gain(storage.charge_capacity) + gain(storage.discharge_capacity),
        ),
    )
    for label, noun, assets, gains in tables:
        limits += limit_of(
            case, label, noun, [a for a, g in zip(assets, gains, strict=True) if g > _WORTH_NAMING]
        )
    return limits + ["Import limit or the net-load rule"] * bool(
        (gain(model.trade.imports) > _WORTH_NAMING).any()
    )


def _storage_row_limits(case: Case, model: Block, compiled: Compiled, duals: Array) -> list[str]:
    """The horizon-wide rows that hold a technology's energy capacity down, or ask for more of it."""
    program = compiled.program
    binding = (program.row_hour == WIDE) & (np.abs(duals) > _WORTH_NAMING)
    rows = program.matrix[binding]
    # How each row pushes on each energy capacity; of these rows, only a cycle limit has hourly terms.
    pushes = rows[:, compiled.spans[model.storage.energy_capacity.name]].toarray() * duals[binding, None]
    hourly = (abs(rows) @ (program.column_hour != WIDE) > 0)[:, None]
    limits = []
    for label, pressed in (
        ("Max duration", (pushes < 0) & ~hourly),
        ("Lifetime cycles", (pushes > 0) & hourly),
    ):
        ids = [store for store, column in zip(case.storage, pressed.T, strict=True) if column.any()]
        limits += limit_of(case, label, "storage", ids)
    return limits
