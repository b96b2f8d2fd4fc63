"""The VBA project of an .xlsm workbook."""

import io
import tempfile
import zipfile
from pathlib import Path

from xlsxwriter import Workbook

_SOURCES = Path(__file__).parents[2] / "excel" / "vba"


def add_macro_project(book: Workbook) -> None:
    """Make `book` macro-enabled. Call this once it has all its sheets, for each needs a module."""
    _set_code_names(book)
    book.add_vba_project(io.BytesIO(_build_project(len(book.worksheets()))), is_stream=True)


def _set_code_names(book: Workbook) -> None:
    book.set_vba_name("ThisWorkbook")
    for number, sheet in enumerate(book.worksheets(), 1):
        sheet.set_vba_name(f"Sheet{number}")


def _build_project(sheet_count: int) -> bytes:
    """pyopenvba builds a project only inside a file, so it gets an empty one with the same code names."""
    # Slow to import, and only .xlsm files need it.
    from pyopenvba import ExcelFile

    with tempfile.TemporaryDirectory() as folder:
        empty, finished = Path(folder, "empty.xlsm"), Path(folder, "finished.xlsm")
        with Workbook(empty, {"in_memory": True}) as book:
            for _ in range(sheet_count):
                book.add_worksheet()
            _set_code_names(book)
        with ExcelFile(empty) as host:
            project = host.add_vba_project()
            for path in sorted(_SOURCES.glob("*.bas")):
                # A project has one code page, and Windows and macOS agree only on ASCII.
                project.add_module(path.stem, path.read_text("ascii").replace("\n", "\r\n"))
            host.save(finished)
        with zipfile.ZipFile(finished) as package:
            return package.read("xl/vbaProject.bin")
