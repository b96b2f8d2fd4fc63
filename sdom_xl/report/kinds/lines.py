"""Lines between zones. The capacity of a line is what is added to it."""

from collections.abc import Iterator

import numpy as np

from sdom_xl.case.case import Case
from sdom_xl.case.finance import capex_payment
from sdom_xl.case.inputs import Zone
from sdom_xl.report.kinds.base import AssetCost, AssetKind, Rule, Size
from sdom_xl.solution import Array, Plan, Prices


class Lines(AssetKind):
    name, technology, table, noun = "Lines", "Line", "lines", "line"
    sizes = (Size("line_expansion", "", "", "max_expansion", ""),)
    # A line stands in no zone, so its flow has a sheet of its own.
    flows = {}

    def offered(self, case: Case, zone: Zone) -> bool:
        return False

    def costs(self, case: Case, plan: Plan) -> Iterator[AssetCost]:
        for line, mw in zip(case.lines, plan.line_expansion.tolist(), strict=True):
            yield AssetCost(
                self, line.id, "", capex=capex_payment(case.settings, line) * mw, fixed_om=line.fixed_om * mw
            )

    def rules(self, case: Case, plan: Plan, net_load: Array) -> Iterator[Rule]:
        if not case.lines:
            return
        labels, added = [line.id for line in case.lines], plan.line_expansion
        forward, reverse = np.array([line.limits(case.hours) for line in case.lines]).transpose(1, 0, 2)
        yield Rule("Line max expansion", added - [line.max_expansion for line in case.lines], labels)
        yield Rule("Line forward limit", plan.flow - forward - added[:, None], labels)
        yield Rule("Line reverse limit", -plan.flow - reverse - added[:, None], labels)

    def net_supply(self, case: Case, plan: Plan) -> Array:
        inflow = np.zeros((len(case.zones), case.hours))
        for line, flow in zip(case.lines, plan.flow, strict=True):
            inflow[case.zone_number(line.from_zone)] -= flow
            inflow[case.zone_number(line.to_zone)] += flow
        return inflow

    def revenue(self, case: Case, plan: Plan, prices: Prices) -> Array:
        """On the flow that only the expansion can carry."""
        earned = []
        for line, flow in zip(case.lines, plan.flow, strict=True):
            start, end = (prices.energy[case.zone_number(name)] for name in (line.from_zone, line.to_zone))
            forward, reverse = line.limits(case.hours)
            earned.append((end - start) @ (flow - np.clip(flow, -reverse, forward)))
        return np.array(earned)
