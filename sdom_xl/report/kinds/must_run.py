"""Nuclear and other renewables, whose hourly output is an input."""

from collections.abc import Mapping

from sdom_xl.case.case import Case
from sdom_xl.case.inputs import Zone
from sdom_xl.report.kinds.base import AssetKind, Flow, Role
from sdom_xl.solution import Array, Plan


class MustRun(AssetKind):
    has_costs = False

    def __init__(self, name: str, series: str) -> None:
        self.name, self._series = name, series
        self.flows = {"output": Flow("", f"{name} (MW)")}

    def offered(self, case: Case, zone: Zone) -> bool:
        return getattr(zone, self._series) is not None

    def hourly(self, case: Case, plan: Plan) -> Mapping[Role, Array]:
        return {"output": self.clean_supply(case, plan)}

    def clean_supply(self, case: Case, plan: Plan) -> Array:
        return getattr(case.settings, f"{self._series}_activation") * case.series(self._series) + 0.0
