"""The table of limits as records, for JSON, the comparison and the terminal."""

from dataclasses import dataclass

from sdom_xl.report.limits import MARGINAL_COST, MISSED, limit_results
from sdom_xl.solution import Solution


@dataclass(frozen=True)
class LimitLevel:
    """`level` is in `unit`, which is MW, MWh/yr or t/yr. Without prices there is no marginal cost."""

    id: str
    unit: str
    level: float
    binds: bool
    marginal_cost: float | None
    # Only a kept plan can miss a limit.
    missed: bool = False

    @property
    def cost_per(self) -> str:
        """What the marginal cost is in $ per."""
        return "MW-yr" if self.unit == "MW" else self.unit.removesuffix("/yr")


def limit_levels(solution: Solution) -> tuple[LimitLevel, ...]:
    table = limit_results(solution.case, solution.plan, solution.prices)
    costs = table[MARGINAL_COST].tolist() if solution.prices else [None] * len(table["ID"])
    columns = (table["ID"], table["Unit"], table["Level"].tolist(), (table["Binds"] == "Yes").tolist(), costs)
    missed = (table["Binds"] == MISSED).tolist()
    return tuple(LimitLevel(*row) for row in zip(*columns, missed, strict=True))
