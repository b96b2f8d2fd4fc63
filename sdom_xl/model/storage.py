"""Storage, with charge power, discharge power and energy each sized by the model."""

import math

import pyomo.core as pyo

from sdom_xl.case.case import Case
from sdom_xl.case.finance import capital_recovery_factor
from sdom_xl.model.hours import Block, Expression, hourly, over_hours, total
from sdom_xl.model.ledger import Disjunction, Ledger, capacity_cost


def add_storage(block: Block, case: Case, ledger: Ledger) -> None:
    hours, stores = block.model().hours, case.storage
    technologies = block.technologies = pyo.Set(initialize=range(len(stores)))
    block.coupled = pyo.Set(initialize=[j for j in technologies if stores[j].coupled])

    block.charge_capacity = pyo.Var(
        technologies, bounds=lambda b, j: (stores[j].existing_charge, stores[j].max_power)
    )
    block.discharge_capacity = pyo.Var(
        technologies, bounds=lambda b, j: (stores[j].least_power, stores[j].max_power)
    )
    block.energy_capacity = pyo.Var(technologies, bounds=lambda b, j: (stores[j].existing_energy, None))
    block.charge = pyo.Var(technologies, hours, within=pyo.NonNegativeReals)
    block.discharge = pyo.Var(technologies, hours, within=pyo.NonNegativeReals)
    block.state_of_charge = pyo.Var(technologies, hours, within=pyo.NonNegativeReals)
    for key in (
        "charge_capacity",
        "discharge_capacity",
        "energy_capacity",
        "charge",
        "discharge",
        "state_of_charge",
    ):
        ledger.plan_variables[key] = block.component(key)

    one_way_efficiency = [math.sqrt(store.efficiency) for store in stores]
    _add_power_limits(block, ledger.relaxed)
    _add_energy_limits(block, case, one_way_efficiency, ledger.weight)
    if not ledger.relaxed:
        _add_charge_or_discharge(block, case)

    cost = []
    for j, store in enumerate(stores):
        charge, discharge = hourly(block.charge, j), hourly(block.discharge, j)
        supply = ledger.supply[case.zone_number(store.zone)]
        supply.add(discharge)
        supply.add(charge, -1.0)
        ledger.losses += [over_hours(charge), over_hours(discharge, -1.0)]
        ledger.tie_breaks += [(1.0, charge), (1.0, discharge)]
        if ledger.relaxed:
            ratings = () if store.coupled else (block.charge_capacity[j], block.discharge_capacity[j])
            # These weights make an hour lean the way its state of charge moves.
            ledger.disjunctions.append(
                Disjunction([charge], [discharge], (store.efficiency, 1.0), ratings=ratings)
            )

        power = block.discharge_capacity[j]
        ledger.add_capacity("storage", j, power, power - store.existing_power, store.capacity_credit)

        recovery = capital_recovery_factor(case.settings.discount_rate, store.lifetime)
        paid = recovery * (1 - store.investment_credit)
        for share, power, existing in (
            (store.cost_ratio, block.charge_capacity[j], store.existing_charge),
            (1 - store.cost_ratio, block.discharge_capacity[j], store.existing_power),
        ):
            cost.append(
                capacity_cost(power, existing, share * paid * store.power_capex, share * store.fixed_om)
            )
        energy = block.energy_capacity[j]
        cost.append(
            capacity_cost(energy, store.existing_energy, paid * store.energy_capex, store.energy_fixed_om)
        )
        cost.append(over_hours(discharge, ledger.weight * store.variable_om))
    block.cost = pyo.Expression(expr=total(cost))
    ledger.costs.append(block.cost)


def _add_power_limits(block: Block, relaxed: bool) -> None:
    hours = block.model().hours

    @block.Constraint(block.coupled)
    def coupled_power(b: Block, j: int) -> Expression:
        return b.charge_capacity[j] == b.discharge_capacity[j]

    limited_apart = list(block.technologies)
    if relaxed:
        limited_apart = [j for j in block.technologies if j not in block.coupled]

        # One rating that serves one direction at a time: tighter than the two limits it replaces.
        @block.Constraint(block.coupled, hours)
        def shared_power_limit(b: Block, j: int, h: int) -> Expression:
            return b.charge[j, h] + b.discharge[j, h] <= b.discharge_capacity[j]

    @block.Constraint(limited_apart, hours)
    def charge_limit(b: Block, j: int, h: int) -> Expression:
        return b.charge[j, h] <= b.charge_capacity[j]

    @block.Constraint(limited_apart, hours)
    def discharge_limit(b: Block, j: int, h: int) -> Expression:
        return b.discharge[j, h] <= b.discharge_capacity[j]


def _add_energy_limits(block: Block, case: Case, one_way_efficiency: list[float], weight: float) -> None:
    hours, technologies, stores = block.model().hours, block.technologies, case.storage
    retention = [(1 - store.self_discharge) ** (1 / 24) for store in stores]

    @block.Constraint(technologies, hours)
    def state_of_charge_balance(b: Block, j: int, h: int) -> Expression:
        stored = one_way_efficiency[j] * b.charge[j, h] - b.discharge[j, h] / one_way_efficiency[j]
        return b.state_of_charge[j, h] == retention[j] * b.state_of_charge[j, hours.prevw(h)] + stored

    @block.Constraint(technologies, hours)
    def state_of_charge_limit(b: Block, j: int, h: int) -> Expression:
        return b.state_of_charge[j, h] <= b.energy_capacity[j]

    # The limits are those of what can be bought, so what exists or is kept need not meet them.
    sized = [] if case.kept_plan else list(technologies)
    new_energy = [block.energy_capacity[j] - stores[j].existing_energy for j in technologies]
    new_power = [block.discharge_capacity[j] - stores[j].existing_power for j in technologies]

    @block.Constraint(sized)
    def min_duration(b: Block, j: int) -> Expression:
        return new_energy[j] >= stores[j].min_duration / one_way_efficiency[j] * new_power[j]

    @block.Constraint(sized)
    def max_duration(b: Block, j: int) -> Expression:
        return new_energy[j] <= stores[j].max_duration / one_way_efficiency[j] * new_power[j]

    @block.Constraint(technologies)
    def cycle_limit(b: Block, j: int) -> Expression:
        max_cycles = stores[j].max_cycles
        if max_cycles is None:
            return pyo.Constraint.Skip
        discharged = over_hours(hourly(b.discharge, j), weight)
        return discharged <= max_cycles / stores[j].lifetime * b.energy_capacity[j]


def _add_charge_or_discharge(block: Block, case: Case) -> None:
    hours, technologies, stores = block.model().hours, block.technologies, case.storage
    block.is_charging = pyo.Var(technologies, hours, within=pyo.Binary)

    @block.Constraint(technologies, hours)
    def charge_only_when_charging(b: Block, j: int, h: int) -> Expression:
        return b.charge[j, h] <= stores[j].max_power * b.is_charging[j, h]

    @block.Constraint(technologies, hours)
    def discharge_only_when_not_charging(b: Block, j: int, h: int) -> Expression:
        return b.discharge[j, h] <= stores[j].max_power * (1 - b.is_charging[j, h])
