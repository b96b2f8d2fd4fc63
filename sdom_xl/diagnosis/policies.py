"""Says how far the clean target and the caps must be eased, from a plan that keeps every other rule."""

import dataclasses
import math
from collections.abc import Collection, Mapping
from typing import Any, Literal

from sdom_xl.case.calendar import year_weight
from sdom_xl.case.case import Address, Case
from sdom_xl.case.labels import listing
from sdom_xl.case.settings import TradeMode
from sdom_xl.diagnosis import wording
from sdom_xl.diagnosis.attempt import Attempt
from sdom_xl.diagnosis.wording import NEGLIGIBLE, amount, rounded_up
from sdom_xl.messages import Message
from sdom_xl.report.headline import clean_share
from sdom_xl.report.totals import emissions, not_clean
from sdom_xl.solution import Plan

Policy = Literal["clean_target", "carbon_cap", "unserved_cap"]

_OFF: dict[Policy, Any] = {"clean_target": 0.0, "carbon_cap": None, "unserved_cap": None}
_BEST_PLAN = {
    "clean_target": "the cleanest plan found",
    "carbon_cap": "the lowest-carbon plan found",
    "unserved_cap": "the most reliable plan found",
}


def in_force(case: Case) -> list[Policy]:
    return [policy for policy, off in _OFF.items() if getattr(case.settings, policy) not in (off, math.inf)]


def without(case: Case, dropped: Collection[Policy]) -> Case:
    changes: dict[str, Any] = {policy: _OFF[policy] for policy in dropped}
    return dataclasses.replace(case, settings=dataclasses.replace(case.settings, **changes))


def any_one_eased(case: Case, attempts: Mapping[Policy, Attempt]) -> list[Message]:
    """Each attempt keeps every policy but its own, so each message is a remedy by itself."""
    missed = [policy for policy, found in attempts.items() if _is_missed(case, policy, found.plan)]
    messages = []
    for policy in missed:
        rivals = [other for other in missed if other != policy]
        verdict = _cannot(policy)
        if rivals:
            verdict = f"conflicts with {_names(case, rivals)}. It is enough to ease one of them"
        plan = f"{_BEST_PLAN[policy]}, at any cost,"
        messages.append(_message(case, policy, attempts[policy], verdict, plan))
    return messages


def all_eased(case: Case, dropped: Collection[Policy], found: Attempt) -> list[Message]:
    """The figures are those of one plan, so they can be met together."""
    missed = [policy for policy in dropped if _is_missed(case, policy, found.plan)]
    messages = []
    for policy in missed:
        verdict = _cannot(policy)
        if others := [other for other in missed if other != policy]:
            verdict += f", and {_names(case, others)} must be eased as well"
        messages.append(_message(case, policy, found, verdict, "the plan that comes closest, at any cost,"))
    return messages


def _is_missed(case: Case, policy: Policy, plan: Plan) -> bool:
    figure, limit = _figure(case, policy, plan), getattr(case.settings, policy)
    return bool(figure < limit if policy == "clean_target" else figure > limit)


def _figure(case: Case, policy: Policy, plan: Plan) -> float:
    if policy == "clean_target":
        share = clean_share(case, plan)
        return 1.0 if share is None else share
    if policy == "carbon_cap":
        return emissions(case, plan)
    return year_weight(case) * float(plan.unserved.sum())


def _cannot(policy: Policy) -> str:
    return "cannot be reached" if policy == "clean_target" else "cannot be met"


def _names(case: Case, policies: Collection[Policy]) -> str:
    def name(policy: Policy) -> str:
        value = getattr(case.settings, policy)
        if policy == "clean_target":
            return f"the clean energy target of {value * 100:g}%"
        noun, unit = ("carbon", "t") if policy == "carbon_cap" else ("unserved energy", "MWh")
        return f"the {noun} cap of {value:,.10g} {_yearly(case, unit)}"

    return listing([name(policy) for policy in policies])


def _yearly(case: Case, unit: str) -> str:
    return f"{unit} a year" if case.settings.scale_to_year else unit


def _message(case: Case, policy: Policy, found: Attempt, verdict: str, which_plan: str) -> Message:
    describe = {"clean_target": _clean, "carbon_cap": _carbon, "unserved_cap": _unserved}[policy]
    outcome, remedy = describe(case, found.plan)
    if kept := in_force(found.case):
        which_plan = f"with {_names(case, kept)} kept, {which_plan}"
    zones = range(len(case.zones))
    limits = [way.label for way in found.full_ways()]
    limits += found.supply_limits(zones) + found.shifting_limits(zones)
    sentences = (f"{_names(case, [policy])} {verdict}", f"{which_plan} {outcome}")
    text = "".join(f"{sentence[0].upper()}{sentence[1:]}. " for sentence in sentences)
    text += f"{wording.binding(limits)}{remedy}"
    return case.message("error", text, Address("settings", 0, policy))


def _clean(case: Case, plan: Plan) -> tuple[str, str]:
    settings = case.settings
    share = wording.percent_down(_figure(case, "clean_target", plan))
    mwh = year_weight(case) * not_clean(case, plan)
    energy = amount(mwh, _yearly(case, "MWh"))
    sources = ["balancing units"] * bool(case.balancing) + ["imports"] * (
        settings.import_mode != TradeMode.OFF
    )
    need = f"it still needs {energy} from {listing(sources)}"
    if settings.value_of_lost_load is not None:
        # The two are alike to the target, so how this plan splits them says nothing.
        supplied = f"come from {listing(sources)} or " if sources else ""
        need = f"{energy} must still {supplied}go unserved, and unserved energy does not count as clean"
    return (
        f"is {share} clean: {need}",
        f"Lower the target to {share}, or allow more clean supply or storage.",
    )


def _carbon(case: Case, plan: Plan) -> tuple[str, str]:
    tonnes = amount(rounded_up(_figure(case, "carbon_cap", plan)), _yearly(case, "t"))
    return f"emits {tonnes}", f"Raise the cap to {tonnes}, or allow more storage or supply that emits less."


def _unserved(case: Case, plan: Plan) -> tuple[str, str]:
    energy = amount(rounded_up(_figure(case, "unserved_cap", plan)), _yearly(case, "MWh"))
    zones = [z for z, mw in enumerate(plan.unserved) if mw.max() > NEGLIGIBLE * case.typical_demand]
    outcome = f"leaves {energy} unserved"
    if zones:
        mw = plan.unserved.sum(axis=0)
        outcome += f"{wording.place(case, zones)}, {wording.timing(case, mw)}"
    return outcome, f"Raise the cap to {energy}, or allow more supply or storage."
