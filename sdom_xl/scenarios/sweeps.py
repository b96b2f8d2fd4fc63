"""Crosses the sweeps of each scenario into runs with names of their own."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from sdom_xl.case.changes import Change
from sdom_xl.case.labels import id_key, tagged
from sdom_xl.case.targets import Target
from sdom_xl.scenarios.scenario import Scenario


class Step(NamedTuple):
    """One of a row's values: as it was typed, and the change that it makes."""

    typed: str
    change: Change


@dataclass
class Outline:
    """A scenario as written: the sheet row where it begins, and the steps of each of its rows."""

    name: str
    row: int
    sweeps: list[list[Step]] = field(default_factory=list)

    @property
    def runs(self) -> int:
        return math.prod(map(len, self.sweeps))


def expand(outlines: Iterable[Outline]) -> tuple[Scenario, ...]:
    outlines = list(outlines)
    # A name that the planner typed is never the one to be numbered.
    taken = {id_key(outline.name) for outline in outlines if outline.runs == 1}
    scenarios = []
    for outline in outlines:
        for steps in itertools.product(*outline.sweeps):
            name = outline.name
            if outline.runs > 1:
                swept = [step for step, sweep in zip(steps, outline.sweeps, strict=True) if len(sweep) > 1]
                name = next(n for n in _names(f"{name} ({_values(swept)})") if id_key(n) not in taken)
                taken.add(id_key(name))
            scenarios.append(Scenario(name, tuple(step.change for step in steps)))
    return tuple(scenarios)


def _names(name: str) -> Iterator[str]:
    yield name
    yield from (f"{name} #{number}" for number in itertools.count(2))


def _values(swept: Sequence[Step]) -> str:
    """One sweep needs only its value. Crossed ones say which input each value is for."""
    values = [f"x{step.typed}" if step.change.multiply else step.typed for step in swept]
    if len(swept) == 1:
        return values[0]
    labels = [_label(step.change.target) for step in swept]
    return ", ".join(f"{label} {value}" for label, value in zip(labels, values, strict=True))


def _label(target: Target) -> str:
    rows = f"{target.id or target.table.sheet} " if target.table else ""
    return tagged(target.zone or "", rows + target.field.label)
