"""What the parts of one benchmark run share: its options, the studies, and our own command's figures."""

import json
import sys
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from benchmarks.process import Process, wait
from sdom_xl.case.case import Case
from sdom_xl.example.study import example_case
from sdom_xl.sdom_csv import read_folder
from sdom_xl.workbook.template import write_workbook

Row = dict[str, Any]

SIX = (
    "california",
    "california_gas",
    "california_200",
    "nordeste_daily",
    "nordeste_monthly",
    "nordeste_trade",
)
STUDIES = (*SIX, "microgrid_old_layout", "two_zones")
EXAMPLE = "example"
CASES = (*STUDIES, EXAMPLE)
GAP = 0.001


@dataclass(kw_only=True)
class Run:
    studies: Path
    cases: Collection[str]
    hours: int | None
    scratch: Path
    reference_python: Path | None
    _solved: dict[str, Row] = field(default_factory=dict)

    def chosen(self, names: Sequence[str]) -> list[str]:
        return [name for name in names if name in self.cases]

    def case(self, name: str) -> Case:
        case = example_case() if name == EXAMPLE else read_folder(self.studies / name)
        return case.first_hours(min(self.hours or case.hours, case.hours))

    def solved(self, name: str, case: Case | None = None) -> Row:
        """The figures of `sdom-xl solve` on a workbook of the case. Each name is run once."""
        if name not in self._solved:
            book = self.scratch / f"{name}.xlsx"
            write_workbook(case or self.case(name), book)
            announce(f"sdom-xl solve: {name}")
            command = [sys.executable, "-m", "sdom_xl", "solve", book, "--json", "--gap", GAP]
            process = Process(command, self.scratch / name)
            wait([process])
            outcome = json.loads(process.output or "{}")
            self._solved[name] = {"case": name, "status": "crashed", **outcome, **process.figures()}
        return self._solved[name]


def is_proved(row: Row) -> bool:
    return bool(row.get("audit_passed")) and row["gap"] is not None and row["gap"] <= GAP


def announce(text: str) -> None:
    print(text, file=sys.stderr, flush=True)
