"""Balancing units."""

from collections.abc import Iterator, Mapping

from sdom_xl.case.calendar import year_weight
from sdom_xl.case.case import Case
from sdom_xl.case.finance import capital_recovery_factor
from sdom_xl.report.kinds.base import AssetCost, AssetKind, Flow, Rule, Size, names, values
from sdom_xl.report.rounding import tidy_series
from sdom_xl.solution import Array, Plan


class Balancing(AssetKind):
    name, table, noun = "Balancing", "balancing", "balancing"
    sizes = (Size("balancing_capacity"),)
    flows = {"output": Flow("balancing_generation", "{id} output (MW)")}
    emits = True

    def costs(self, case: Case, plan: Plan) -> Iterator[AssetCost]:
        energy, tonnes = year_weight(case) * self.energy(case, plan), self.emissions(case, plan)
        for k, unit in enumerate(case.balancing):
            mw, mwh = float(plan.balancing_capacity[k]), float(energy[k])
            recovery = capital_recovery_factor(case.settings.discount_rate, unit.lifetime)
            capex = recovery * unit.capex * (mw - unit.existing_capacity)
            yield AssetCost(
                self,
                unit.id,
                unit.zone,
                capex=capex,
                fixed_om=unit.fixed_om * mw,
                variable_om=unit.variable_om * mwh,
                fuel=unit.fuel_cost * mwh,
                carbon=case.settings.carbon_price * float(tonnes[k]),
                investment_credit=0.0 - unit.investment_credit * capex,
            )

    def rules(self, case: Case, plan: Plan, net_load: Array) -> Iterator[Rule]:
        yield from self.capacity_rules(case, plan)
        excess = plan.balancing_generation - plan.balancing_capacity[:, None]
        yield Rule("Balancing output within capacity", excess, names(case.balancing))

    def not_clean_share(self, case: Case) -> float:
        return 1.0

    def emission_rate(self, case: Case) -> Array:
        return values(case.balancing, "emission_rate")

    def figures(self, case: Case, plan: Plan) -> Mapping[str, Array]:
        return {"Emissions (t)": tidy_series(self.emissions(case, plan))}
