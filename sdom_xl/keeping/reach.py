"""Whether a kept plan can reach its policies, and the settings for dispatching one that cannot."""

from typing import Any

from sdom_xl.case.case import Case
from sdom_xl.case.settings import CleanBasis
from sdom_xl.model.kept_plan import dearest_mwh
from sdom_xl.solution import Array
from sdom_xl.solver.bounds import Box, Propagator, proves_infeasible
from sdom_xl.solver.from_pyomo.relaxation import Relaxation
from sdom_xl.solver.program import TOLERANCE

CLEAN_MISS = "clean_target_miss"


def counts_losses(case: Case) -> bool:
    """Whether losing energy helps to meet the clean target."""
    return case.settings.clean_target_basis == CleanBasis.DEMAND_AND_LOSSES and case.settings.clean_target < 1


def misses(relaxation: Relaxation, x: Array | None) -> set[str]:
    """The names of the penalised variables that are in use."""
    spans, names = relaxation.compiled.spans, (variable.name for _, variable in relaxation.model.penalties)
    return {name for name in names if x is not None and x[spans[name]].mean() > TOLERANCE}


def proves_clean_miss(relaxation: Relaxation, duals: Array) -> bool:
    """Whether these duals, which need not be optimal, show that no dispatch meets the clean target."""
    compiled, span = relaxation.compiled, relaxation.compiled.spans.get(CLEAN_MISS)
    if span is None:
        return False
    program, prices = compiled.program, duals * compiled.row_scale
    of_target = float(abs(prices[relaxation.rows("clean_energy_target")]).max())
    if of_target < program.cost[span].max() / 2:
        return False
    upper = program.upper.copy()
    upper[span] = 0.0
    box = Propagator(program, compiled.disjunctions).tighten(Box(program.lower, program.upper), passes=1)
    # To the target, a MWh unserved is no worse than any other that is not clean.
    certificate = prices.clip(-of_target, of_target) / compiled.row_scale
    return proves_infeasible(program.but(upper=upper), certificate, box)


def settings_for_misses(case: Case, missed: set[str]) -> dict[str, Any]:
    """The changes that waste no energy, and shed no demand, for a policy that is missed anyway."""
    changes: dict[str, Any] = {}
    if counts_losses(case) and CLEAN_MISS in missed:
        changes["clean_target_basis"] = CleanBasis.DEMAND
    # Below this, demand may be cheaper to shed than to serve through storage, and must stay free to be.
    if missed and (case.settings.value_of_lost_load or 0.0) > 3 * dearest_mwh(case):
        changes |= {"value_of_lost_load": None, "unserved_cap": None}
    return changes
