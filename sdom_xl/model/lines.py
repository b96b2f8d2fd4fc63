"""Lossless lines between zones, which may be expanded."""

import pyomo.core as pyo

from sdom_xl.case.case import Case
from sdom_xl.case.finance import capex_payment
from sdom_xl.model.ledger import Block, Expression, Ledger, by_hour, hourly, weighted_sum


def add_lines(block: Block, case: Case, ledger: Ledger) -> None:
    hours, lines = block.model().hours, case.lines
    block.lines = pyo.Set(initialize=range(len(lines)))
    block.expandable = pyo.Set(
        initialize=[n for n, line in enumerate(lines) if ledger.for_prices or line.max_expansion]
    )
    forward_limit, reverse_limit = (
        [by_hour(line.limits(case.hours)[way], case.hours) for line in lines] for way in (0, 1)
    )

    def flow(limit: list[dict[int, float]]) -> pyo.Var:
        rows = set(block.expandable)
        return pyo.Var(block.lines, hours, bounds=lambda b, n, h: (0, None if n in rows else limit[n][h]))

    block.expansion = pyo.Var(block.lines, bounds=lambda b, n: (0, lines[n].max_expansion))
    # Nothing is lost on the way, so using both directions at once gains nothing and needs no binary.
    block.forward, block.reverse = flow(forward_limit), flow(reverse_limit)
    ledger.plan_variables.update(
        line_expansion=block.expansion, flow=lambda read: read(block.forward) - read(block.reverse)
    )

    @block.Constraint(block.expandable, hours)
    def forward_flow_limit(b: Block, n: int, h: int) -> Expression:
        return b.forward[n, h] - b.expansion[n] <= forward_limit[n][h]

    @block.Constraint(block.expandable, hours)
    def reverse_flow_limit(b: Block, n: int, h: int) -> Expression:
        return b.reverse[n, h] - b.expansion[n] <= reverse_limit[n][h]

    for n, line in enumerate(lines):
        start, end = (ledger.supply[case.zone_number(name)] for name in (line.from_zone, line.to_zone))
        for variable, sign in ((block.forward, 1.0), (block.reverse, -1.0)):
            flows = hourly(variable, n)
            end.add(flows, sign)
            start.add(flows, -sign)
            ledger.tie_breaks.append((1.0, flows))
    block.cost = pyo.Expression(
        expr=weighted_sum(
            (capex_payment(case.settings, line) + line.fixed_om, block.expansion[n])
            for n, line in enumerate(lines)
        )
    )
    ledger.costs.append(block.cost)
