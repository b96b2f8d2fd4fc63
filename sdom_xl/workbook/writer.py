"""Writing a solution into a workbook file."""

from __future__ import annotations

import io
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import xlsxwriter

from sdom_xl.files import refuse_unwritable, write_atomically
from sdom_xl.messages import InputError
from sdom_xl.solution import Solution
from sdom_xl.workbook import graft
from sdom_xl.workbook.cells import Bulk
from sdom_xl.workbook.results import RESULT_MARKER, RESULT_SHEETS, add_result_sheets
from sdom_xl.workbook.sheet_names import choose_sheet_names


def write_results(solution: Solution, workbook: str | Path, output: str | Path | None = None) -> Path:
    """Write the result sheets into `workbook`, or into a copy of it at `output`; return the path written.

    Result sheets of an earlier run are replaced, and all else is kept. An .xlsx copy of an .xlsm has
    no macros or buttons.
    """
    source, target = _paths(workbook, output)
    with _explained(source):
        book, names = _prepare(source, target)
        content, bulk = io.BytesIO(), Bulk()
        with xlsxwriter.Workbook(content, {"in_memory": True, "date_1904": book.uses_1904_dates}) as donor:
            add_result_sheets(
                donor, solution, names, input_sheets=[sheet.name for sheet in book.sheets], bulk=bulk
            )
        graft.graft_sheets(book, graft.Book(content.getvalue()))
        bulk.finish(book)
        write_atomically(target, book.to_bytes())
    return target


def check_output(workbook: str | Path, output: str | Path | None = None) -> None:
    """Raise now, before a long solve, what would stop `write_results` after it."""
    source, target = _paths(workbook, output)
    with _explained(source):
        _prepare(source, target)


def _paths(workbook: str | Path, output: str | Path | None) -> tuple[Path, Path]:
    target = Path(workbook if output is None else output)
    if target.suffix.lower() not in (".xlsx", ".xlsm"):
        raise InputError(f"Cannot write results to {target}: the name must end in .xlsx or .xlsm.")
    folder = os.path.dirname(os.path.realpath(target))
    if not os.path.isdir(folder):
        raise InputError(f"Cannot write {target}: there is no folder {folder}. Create it, or choose another.")
    if not os.access(folder, os.W_OK):
        raise InputError(f"Cannot write {target}: the folder {folder} is read-only. Choose another.")
    refuse_unwritable(target)
    return Path(workbook), target


def _prepare(source: Path, target: Path) -> tuple[graft.Book, dict[str, str]]:
    """The workbook as a file of the target's kind, and the names that its result sheets get."""
    try:
        book = graft.Book(source.read_bytes())
    except OSError as error:
        raise InputError(f"Cannot read {source}: {error.strerror}. Check the name and folder.") from error
    if target.suffix.lower() == ".xlsm":
        graft.allow_macros(book)
    elif source.suffix.lower() != ".xlsx":
        graft.remove_macros(book)
    marked = {sheet.name: book.defines(sheet, RESULT_MARKER) for sheet in book.sheets}
    names = choose_sheet_names(RESULT_SHEETS, marked)
    for name in names.values():
        if sheet := book.find(name):
            graft.check_replaceable(book, sheet)
    return book, names


@contextmanager
def _explained(source: Path) -> Iterator[None]:
    try:
        yield
    except graft.PackageError as error:
        raise InputError(f"Cannot add results to {source}: {error}") from error
