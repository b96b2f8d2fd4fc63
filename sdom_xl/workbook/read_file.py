"""Fetches the cells of a workbook file as grids."""

from __future__ import annotations

import io
import os
import posixpath
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineWorkbook
from xlsxwriter.utility import xl_cell_to_rowcol

from sdom_xl.case.values import NoValue
from sdom_xl.messages import InputError
from sdom_xl.workbook.grid import ErrorCell, Grid, UncachedFormula

_OLD_OR_ENCRYPTED = b"\xd0\xcf\x11\xe0"
_DAMAGE = (
    CalamineError,
    zipfile.BadZipFile,
    zlib.error,
    ElementTree.ParseError,
    EOFError,
    KeyError,
    ValueError,
    RuntimeError,
)
# XlsxWriter, and pandas through it, saves 0 as each formula's result. This marks its files until Excel saves.
_NEVER_CALCULATED = "{*}calcPr[@calcId='124519'][@fullCalcOnLoad='1']"
_CHUNK_BYTES = 1 << 19
_CELL_NAME = re.compile(r"[A-Za-z]{1,3}\d+")
_CELLS_START = re.compile(rb"<(\w+:|)sheetData[\s>/]")


def read_grids(path: str | os.PathLike[str], wanted: Callable[[str], bool]) -> list[Grid]:
    """A grid for every sheet. Only the sheets whose name is `wanted` have their cells fetched."""
    path = Path(path)
    content = _content(path)
    try:
        with (
            zipfile.ZipFile(io.BytesIO(content)) as package,
            CalamineWorkbook.from_filelike(io.BytesIO(content)) as book,
        ):
            parts, zero_is_placeholder = _contents(package)
            return [
                _grid(name, book, package, part, zero_is_placeholder) if wanted(name) else Grid(name)
                for name, part in parts.items()
            ]
    except _DAMAGE as error:
        raise InputError(_not_a_workbook(path, content, error)) from error


def _content(path: Path) -> bytes:
    """The whole file at once, so that it is not held open and cannot change between two passes."""
    if path.is_dir():
        raise InputError(f'"{path}" is a folder, not a workbook. For CSV files, run "sdom-xl import" first.')
    try:
        return path.read_bytes()
    except FileNotFoundError as error:
        raise InputError(f'There is no file "{path}". Check its name and folder.') from error
    except OSError as error:
        raise InputError(
            f'"{path}" cannot be read: {error.strerror}. Check its permissions, and close it elsewhere.'
        ) from error


def _not_a_workbook(path: Path, content: bytes, error: Exception) -> str:
    remedy = "Open it in Excel and save it as .xlsx"
    if content.startswith(_OLD_OR_ENCRYPTED):
        return f'"{path}" is an old .xls workbook or has a password. {remedy}, without a password.'
    if path.suffix.lower() in (".xlsb", ".ods"):
        return f'"{path}" is an {path.suffix.lower()} workbook, which cannot be read. {remedy}.'
    if content.startswith(b"PK"):
        return f'"{path}" is damaged, cut short or not a workbook ({error}). {remedy}, or use another copy.'
    return f'"{path}" is not an Excel workbook. Give an .xlsx or .xlsm file; "sdom-xl new" makes one.'


def _relationships(package: zipfile.ZipFile, part: str) -> Iterator[tuple[str, str, str]]:
    """The ID, type and target of each link from a part of the package."""
    folder, name = posixpath.split(part)
    for link in ElementTree.fromstring(package.read(posixpath.join(folder, "_rels", f"{name}.rels"))):
        target = posixpath.normpath(posixpath.join(folder, link.attrib["Target"])).lstrip("/")
        yield link.attrib["Id"], link.attrib["Type"].rpartition("/")[2], target


def _contents(package: zipfile.ZipFile) -> tuple[dict[str, str], bool]:
    """Each worksheet's part by name, and whether a formula's result of 0 only stands in for one."""
    workbook = {kind: target for _, kind, target in _relationships(package, "")}["officeDocument"]
    targets = {key: target for key, kind, target in _relationships(package, workbook) if kind == "worksheet"}
    root = ElementTree.fromstring(package.read(workbook))
    parts = {
        sheet.attrib["name"]: targets[value]
        for sheet in root.iterfind("{*}sheets/{*}sheet")
        for attribute, value in sheet.attrib.items()
        if attribute.endswith("}id") and value in targets
    }
    return parts, root.find(_NEVER_CALCULATED) is not None


def _grid(
    name: str, book: CalamineWorkbook, package: zipfile.ZipFile, part: str, zero_is_placeholder: bool
) -> Grid:
    rows: list[list] = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
    # calamine reads errors and formulas without a result as blanks, so those are looked up in the XML.
    if _may_lack_values(package, part, zero_is_placeholder):
        for row, column, cell in _lacking_values(package, part, zero_is_placeholder):
            rows.extend([] for _ in range(row + 1 - len(rows)))
            rows[row].extend([None] * (column + 1 - len(rows[row])))
            rows[row][column] = cell
    return Grid(name, rows)


def _may_lack_values(package: zipfile.ZipFile, part: str, zero_is_placeholder: bool) -> bool:
    """A byte search that spares a sound sheet the much slower XML parse. When in doubt, True."""
    with package.open(part) as stream:
        text = stream.read(_CHUNK_BYTES)
        start = _CELLS_START.search(text)
        if not start:
            return True
        formula, value = start[1] + b"f", start[1] + b"v"
        no_result = rb"(?!\s*<%b>%b[^<\s])" % (value, b"(?!0<)" if zero_is_placeholder else b"")
        # Each sign has a letter that rows of plain numbers lack, and a letter is far quicker to look for.
        signs = (
            (b"e", b'"e"'),
            (b"e", b"'e'"),
            (b"f", rb"</%b>%b" % (formula, no_result)),
            (b"f", rb"<%b\b[^<>]*/>%b" % (formula, no_result)),
        )
        while text:
            more = stream.read(_CHUNK_BYTES)
            # Cut between cells, so that no formula is parted from its result.
            cut = max(text.rfind(b"</%bc>" % start[1]), 0) if more else len(text)
            if any(letter in text and re.compile(sign).search(text, 0, cut) for letter, sign in signs):
                return True
            text = text[cut:] + more
    return False


def _lacking_values(
    package: zipfile.ZipFile, part: str, zero_is_placeholder: bool
) -> Iterator[tuple[int, int, NoValue]]:
    row = 0
    with package.open(part) as stream:
        for _, element in ElementTree.iterparse(stream):
            if not element.tag.endswith("main}row"):
                continue
            # A row or cell that does not state its place follows the one before.
            row, column = int(element.get("r", row + 1)), 0
            namespace = element.tag.removesuffix("row")
            for cell in element.iterfind(f"{namespace}c"):
                column = _column_number(cell.attrib["r"]) if "r" in cell.attrib else column + 1
                if found := _no_value(cell, namespace, zero_is_placeholder):
                    yield row - 1, column - 1, found
            element.clear()


def _column_number(cell_name: str) -> int:
    if not _CELL_NAME.fullmatch(cell_name):
        raise ValueError(f"{cell_name} is not a cell")
    return xl_cell_to_rowcol(cell_name.upper())[1] + 1


def _no_value(cell: ElementTree.Element, namespace: str, zero_is_placeholder: bool) -> NoValue | None:
    kind, result = cell.get("t"), cell.findtext(f"{namespace}v")
    if kind == "e":
        return ErrorCell(result or "#VALUE!")
    if zero_is_placeholder and kind in (None, "n") and result == "0":
        result = None
    if cell.find(f"{namespace}f") is None or (result and result.strip()):
        return None
    gave_text = (kind == "str" and result is not None) or cell.find(f"{namespace}is") is not None
    return None if gave_text else UncachedFormula()
