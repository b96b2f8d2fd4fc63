"""Several runs side by side: the little that is kept of each, and the table that they make."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from sdom_xl.messages import Message
from sdom_xl.outcome import Outcome
from sdom_xl.report.technologies import STORAGE, technologies
from sdom_xl.solution import Solution

RUN, STATUS, GAP, COST, REASON = "Run", "Status", "Gap", "Total cost ($)", "Reason"
COST_PER_MWH, CLEAN_SHARE, CURTAILMENT = "Cost ($/MWh)", "Clean share", "Curtailment share"

_BUILT_KINDS = ("Wind", "PV", STORAGE, "Balancing")
_MOST_REASONS = 3


@dataclass(frozen=True)
class Built:
    """How much of a technology a plan has. `name` is the ID of storage, and otherwise the same as `kind`."""

    kind: str
    name: str
    mw: float
    mwh: float


@dataclass(frozen=True)
class RunSummary:
    """`built` has each technology that the run could build, and is empty if it found no plan."""

    name: str
    outcome: Outcome
    built: tuple[Built, ...] = ()

    @property
    def reason(self) -> str | None:
        """Why there is no plan."""
        errors = [str(message) for message in self.outcome.messages if message.severity == "error"]
        if len(errors) > _MOST_REASONS:
            errors[_MOST_REASONS:] = [f"And {len(errors) - _MOST_REASONS} more."]
        return " ".join(errors) or None

    def as_json(self) -> dict[str, Any]:
        return dataclasses.asdict(self)

    @classmethod
    def from_json(cls, saved: Mapping[str, Any]) -> RunSummary:
        messages = tuple(Message(**message) for message in saved["outcome"]["messages"])
        outcome = Outcome(**{**saved["outcome"], "messages": messages})
        return cls(saved["name"], outcome, tuple(Built(**built) for built in saved["built"]))


def summarise(name: str, outcome: Outcome, solution: Solution | None) -> RunSummary:
    built = (
        Built(found.kind, found.name, float(found.capacity), float(found.energy_capacity))
        for found in (technologies(solution.case, solution.plan) if solution else ())
        if found.kind in _BUILT_KINDS
    )
    return RunSummary(name, outcome, tuple(built))


def capacity_header(kind: str, name: str, unit: str = "MW") -> str:
    return f"{STORAGE}: {name} ({unit})" if kind == STORAGE else f"{kind} ({unit})"


def offered(runs: Sequence[RunSummary]) -> list[tuple[str, str]]:
    """The kind and name of each technology in any run. Storage keeps the order of its sheet."""
    found = dict.fromkeys((built.kind, built.name) for run in runs for built in run.built)
    return sorted(found, key=lambda technology: _BUILT_KINDS.index(technology[0]))


def comparison_columns(runs: Sequence[RunSummary]) -> dict[str, list[Any]]:
    """A value for each run under each header, or None where it has none. Gap and shares are fractions."""
    outcomes = [run.outcome for run in runs]
    columns: dict[str, list[Any]] = {
        RUN: [run.name for run in runs],
        STATUS: [outcome.status for outcome in outcomes],
        GAP: [outcome.gap for outcome in outcomes],
        COST: [outcome.total_cost for outcome in outcomes],
        COST_PER_MWH: [outcome.cost_per_mwh for outcome in outcomes],
        CLEAN_SHARE: [outcome.clean_share for outcome in outcomes],
        CURTAILMENT: [outcome.curtailment_share for outcome in outcomes],
    }
    plans = [{(built.kind, built.name): built for built in run.built} for run in runs]
    energy = {}
    for kind, name in offered(runs):
        found = [plan.get((kind, name)) for plan in plans]
        columns[capacity_header(kind, name)] = [built.mw if built else None for built in found]
        if kind == STORAGE:
            energy[capacity_header(kind, name, "MWh")] = [built.mwh if built else None for built in found]
    return {**columns, **energy, REASON: [run.reason for run in runs]}
