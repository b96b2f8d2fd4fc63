"""A base case and the runs that vary it."""

from dataclasses import dataclass

from sdom_xl.case.case import Case
from sdom_xl.case.changes import Change


@dataclass(frozen=True)
class Scenario:
    """One run. A sweep gives one of these for each of its values."""

    name: str
    changes: tuple[Change, ...] = ()

    def apply(self, case: Case) -> Case:
        """`case` with the changes made in turn, and a note on each."""
        for change in self.changes:
            case = change.apply(case)
        return case


@dataclass(frozen=True)
class Study:
    case: Case
    scenarios: tuple[Scenario, ...] = ()
