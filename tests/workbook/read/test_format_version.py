"""Inputs are read only in the formats that have them. Inputs of format 1 stand in for later ones here."""

from dataclasses import replace

import pytest

import sdom_xl
from sdom_xl.case.inputs import TABLES
from sdom_xl.case.workbook_format import FORMAT_VERSION_LABEL
from sdom_xl.workbook.read import format_version, parser
from tests.builders import line, make_case, unit
from tests.workbooks import build_workbook

CASE = make_case([10, 20], balancing=[unit("Gas")])


def with_start(book, version):
    if version != "no Start":
        book.create_sheet("Start").append([FORMAT_VERSION_LABEL, version])
    return book


@pytest.fixture
def own_lines_sheet(monkeypatch):
    tables = tuple(replace(table, since=2) if table.key == "lines" else table for table in TABLES)
    for module in (parser, format_version):
        monkeypatch.setattr(module, "TABLES", tables)
    book = build_workbook(replace(CASE, lines=(line("Tie", "North", "South", 1, 1),)), version=1)
    book["Lines"].row_dimensions[2].hidden = True
    return book


@pytest.mark.parametrize("version", ["no Start", None, 1])
def test_a_newer_sheet_is_ignored_with_a_note_on_how_to_switch(own_lines_sheet, version):
    case = sdom_xl.read_case(with_start(own_lines_sheet, version))
    (note,) = case.notes
    assert (case, note.severity, note.sheet) == (CASE, "note", "Lines")
    assert f'put 2 in the cell to the right of "{FORMAT_VERSION_LABEL}"' in note.text


def test_a_newer_sheet_is_read_in_its_format(own_lines_sheet):
    with pytest.raises(sdom_xl.InputError, match="North"):
        sdom_xl.read_case(with_start(own_lines_sheet, 2))
