"""The rules that span all zones and hours: the clean target, carbon and the reserve margin."""

import pyomo.core as pyo

from sdom_xl.case.case import Case
from sdom_xl.case.reserve import given_firm_capacity, required_firm_capacity
from sdom_xl.model.ledger import Block, Expression, Ledger, weighted_sum


def add_clean_energy_target(model: Block, case: Case, ledger: Ledger) -> None:
    allowed_share = 1 - case.settings.clean_target

    @model.Constraint()
    def clean_energy_target(m: Block) -> Expression:
        if not ledger.not_clean:
            # Nothing to limit: storage cannot give back more than it took.
            return pyo.Constraint.Skip
        not_clean = weighted_sum((1.0, flow) for flow in ledger.not_clean)
        adjusted_demand = float(case.total_demand.sum()) + weighted_sum(ledger.storage_loading)
        return not_clean <= allowed_share * adjusted_demand


def add_carbon(model: Block, case: Case, ledger: Ledger) -> None:
    price, cap = case.settings.carbon_price, case.settings.carbon_cap

    def tonnes_times(factor: float) -> Expression:
        return weighted_sum((factor * ledger.weight * rate, flow) for rate, flow in ledger.emissions)

    @model.Constraint()
    def carbon_cap(m: Block) -> Expression:
        return pyo.Constraint.Skip if cap is None or not ledger.emissions else tonnes_times(1.0) <= cap

    if price:
        model.carbon_cost = pyo.Expression(expr=tonnes_times(price))
        ledger.costs.append(model.carbon_cost)


def add_reserve_margin(model: Block, case: Case, ledger: Ledger) -> None:
    @model.Constraint()
    def reserve_margin(m: Block) -> Expression:
        if case.settings.reserve_margin is None:
            return pyo.Constraint.Skip
        lacking = required_firm_capacity(case) - given_firm_capacity(case)
        if not any(credit for credit, _ in ledger.firm_capacity):
            # Rounding must not make a margin that is met exactly look missed.
            return pyo.Constraint.Skip if lacking <= 1e-9 * case.typical_demand else pyo.Constraint.Infeasible
        return weighted_sum(ledger.firm_capacity) >= lacking
