"""The cells of a sheet as raw values, whether they came from a file or from a running Excel."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from xlsxwriter.utility import xl_col_to_name

from sdom_xl.case.values import NoValue


@dataclass(frozen=True)
class ErrorCell(NoValue):
    """A cell that shows an error such as #N/A."""

    code: str

    def __str__(self) -> str:
        return self.code

    @property
    def complaint(self) -> str:
        return f"is the error {self.code}. Mend the formula or enter a value."


@dataclass(frozen=True)
class UncachedFormula(NoValue):
    """A formula whose result is not in the file, because a program that does not calculate saved it."""

    def __str__(self) -> str:
        return "a formula with no saved result"

    @property
    def complaint(self) -> str:
        return f"is {self}. Open the workbook in Excel, let it calculate, and save it."


@dataclass(frozen=True)
class Grid:
    """A sheet from A1 on. Rows and columns count from 0, and rows may differ in length.

    A cell is a number, text, bool, date, time, ErrorCell or UncachedFormula. None and "" are blank.
    """

    name: str
    rows: Sequence[Sequence[object]] = ()

    def cell(self, row: int, column: int) -> object:
        cells = self.rows[row] if row < len(self.rows) else ()
        return cells[column] if column < len(cells) else None


def column_letter(column: int) -> str:
    return xl_col_to_name(column)


def cell_name(row: int, column: int) -> str:
    return f"{column_letter(column)}{row + 1}"
