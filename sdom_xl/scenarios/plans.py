"""Scenarios that keep the plan of another: whom they name, and the order in which all can be solved."""

import dataclasses
from collections.abc import Iterator, Sequence

from sdom_xl.case.case import Case, Location
from sdom_xl.case.labels import closest, id_key, listing, quoted
from sdom_xl.messages import InputError, Message
from sdom_xl.report.comparison import RunSummary
from sdom_xl.scenarios.scenario import PlanOf, Scenario


def plan_errors(scenarios: Sequence[Scenario]) -> Iterator[Message]:
    for place, scenario in enumerate(scenarios):
        if scenario.plan is None:
            continue
        chain = _chain(scenarios, place)
        if len(chain) == 1:
            yield _error(
                scenario.plan.origin, _unknown(scenario.plan.name, [other.name for other in scenarios])
            )
        elif chain[1] == place:
            text = f'"{scenario.name}" cannot keep its own plan. Name another scenario, or delete this row.'
            yield _error(scenario.plan.origin, text)
        elif chain[-1] == place == min(chain):
            circle = quoted(scenarios[link].name for link in chain[:-1])
            text = (
                f"{circle} keep each other's plans, so none can be solved first. Delete the Plan row of one."
            )
            yield _error(scenario.plan.origin, text)


def plan_source(scenarios: Sequence[Scenario], place: int) -> int | None:
    """The position of the scenario whose plan this one keeps."""
    if (plan := scenarios[place].plan) is None:
        return None
    return next((n for n, other in enumerate(scenarios) if id_key(other.name) == id_key(plan.name)), None)


def solving_round(scenarios: Sequence[Scenario], place: int) -> int:
    """From 0. A scenario needs only plans from earlier rounds."""
    return len(_chain(scenarios, place)) - 1


def with_plan_of(case: Case, plan: PlanOf, run: RunSummary) -> Case:
    """Raises InputError if `run`, which `plan` names, has none."""
    if run.plan is None:
        text = f'"{plan.name}" has no plan to keep: its status is {run.outcome.status}. Mend it first.'
        raise InputError([_error(plan.origin, text)])
    return dataclasses.replace(
        case, kept_plan=dataclasses.replace(run.plan, source=f'scenario "{plan.name}"')
    )


def _chain(scenarios: Sequence[Scenario], place: int) -> list[int]:
    """This scenario, the one whose plan it keeps, and so on, until one keeps none or comes up again."""
    chain = [place]
    while chain[-1] not in chain[:-1] and (source := plan_source(scenarios, chain[-1])) is not None:
        chain.append(source)
    return chain


def _unknown(name: str, names: Sequence[str]) -> str:
    if runs := [f'"{run}"' for run in names if id_key(run).startswith(id_key(f"{name} ("))]:
        return (
            f'"{name}" makes several runs, so it has several plans. Name one: {listing(runs, "or", most=3)}.'
        )
    if near := closest(name, names):
        return f'no scenario is called "{name}". Did you mean "{near}"?'
    return (
        f'no scenario is called "{name}". Plan takes the name of a scenario on this sheet. For the base '
        "case, add a row with only a name."
    )


def _error(origin: Location, text: str) -> Message:
    return Message("error", text, origin.sheet, f"{origin.column}{origin.rows[0]}")
