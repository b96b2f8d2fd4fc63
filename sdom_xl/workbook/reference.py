"""Generates docs/workbook.md from the field table: `python -m sdom_xl.workbook.reference`."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from sdom_xl.case.fields import Field, fields_of
from sdom_xl.case.inputs import (
    CAPACITY_FACTOR,
    FORMAT_VERSION,
    HOUR_HEADER,
    HOURLY_SHEET,
    SCENARIOS_SHEET,
    SETTINGS_SHEET,
    START_SHEET,
    TABLES,
    Line,
    Zone,
)
from sdom_xl.case.labels import listing
from sdom_xl.case.settings import Settings
from sdom_xl.case.zoning import LINE_LIMITS
from sdom_xl.workbook.scenario_columns import COLUMNS
from sdom_xl.workbook.template.guide import INPUT_GUIDE, OPTIONAL_RESULT_GUIDE, RESULT_GUIDE
from sdom_xl.workbook.template.rules import allowed, spell

PAGE = Path("docs", "workbook.md")

_INTRODUCTION = f"""\
<!-- Generated from sdom_xl/case/inputs.py by `python -m sdom_xl.workbook.reference`. Do not edit. -->

# Workbook reference

Every sheet and input of workbook format {FORMAT_VERSION}. `sdom-xl new study.xlsx` writes such a workbook,
filled with a synthetic example.

Inputs are blue on cream. Each input sheet has its header in row 4 and its data from row 5. A share is a
fraction shown as a percentage: a cell that shows 90% holds 0.9. Excel checks what you type, but not what you
paste; `sdom-xl check study.xlsx` checks everything.

SDOM's own inputs come first. [Optional inputs](#optional-inputs) and [zones and lines](#zones-and-lines)
follow."""

_OPTIONAL = """\
## Optional inputs

These are the grey sections at the bottom of `Settings` and the columns with a grey header. At their
defaults they leave SDOM's model as it is, and their rows and columns may be deleted. [The model](model.md)
gives their equations."""

_ZONES = """\
## Zones and lines

[Zones and lines](levers.md#zones-and-lines) says how to set them up, and [Scenarios](scenarios.md) how to
change one zone's inputs. A workbook written for several zones has `Zone` beside `ID`.

`Lines` has one row for each line. A study with one zone does not need the sheet."""

_LINES = """\
Each limit is either a number on `Lines` or a column on `Hourly`: both, or neither, is an error. Lines have
no losses, and flow is positive from `From zone` to `To zone`."""


def reference_page() -> str:
    sheets = [(START_SHEET, "How to use the workbook, and its format version.")]
    sheets += [(name, guide.holds) for name, guide in INPUT_GUIDE.items()]
    sheets += [*RESULT_GUIDE.items(), *OPTIONAL_RESULT_GUIDE.items()]
    blocks = [_INTRODUCTION, "## Sheets", _table(("Sheet", "Holds"), sheets), _heading(SETTINGS_SHEET)]
    blocks += _settings(extra=False)
    for table in TABLES:
        if not table.extra:
            fields = [field for field in fields_of(table.record) if not field.extra]
            blocks += [_heading(table.sheet), _field_table("Column", fields)]
    blocks += [
        _heading(HOURLY_SHEET),
        f"The first column, `{HOUR_HEADER}`, counts from 1, here and on the profile sheets.",
        _field_table("Column", fields_of(Zone)),
    ]
    for table in TABLES:
        if table.profile_sheet:
            blocks += [_heading(table.profile_sheet), _field_table("Value", [CAPACITY_FACTOR])]
    blocks += [
        _heading(SCENARIOS_SHEET) + " See [Scenarios](scenarios.md).",
        _table(("Column", "Meaning"), [(field.label, field.help.replace("*", r"\*")) for field in COLUMNS]),
        *_optional_inputs(),
        "## Other units",
        "To enter numbers in another unit, name it in the header, as in `CAPEX ($/MW)`, "
        f"or in the `Unit` column of `{SETTINGS_SHEET}`.",
        _unit_table(),
    ]
    return "\n\n".join(blocks) + "\n"


def _optional_inputs() -> list[str]:
    blocks = [_OPTIONAL, *_settings(extra=True)]
    tables = (table for table in TABLES if not table.extra)
    for record, alike in itertools.groupby(tables, lambda table: table.record):
        fields = [field for field in fields_of(record) if field.extra]
        blocks += [f"### {listing([table.sheet for table in alike])} columns", _field_table("Column", fields)]
    lines = [replace(f, required=False) if f in LINE_LIMITS else f for f in fields_of(Line)]
    return [*blocks, _ZONES, _field_table("Column", lines), _LINES]


def _settings(*, extra: bool) -> list[str]:
    blocks = []
    chosen = (field for field in fields_of(Settings) if field.extra == extra)
    for section, fields in itertools.groupby(chosen, lambda field: field.section):
        blocks += [f"### {section}", _field_table("Setting", fields)]
    return blocks


def _heading(sheet: str) -> str:
    guide = INPUT_GUIDE[sheet]
    return f"## {sheet}\n\n{guide.holds} {guide.advice}"


def _field_table(noun: str, fields: Iterable[Field]) -> str:
    rows = [
        (field.label, _code(field.unit.name), _accepts(field), _default(field), field.help)
        for field in fields
    ]
    return _table((noun, "Unit", "Accepts", "Default", "Meaning"), rows)


def _accepts(field: Field) -> str:
    if field.kind == "number" and field.choices:
        return f"{allowed(field)}; with a warning, {allowed(replace(field, choices=()))}"
    return allowed(field)


def _default(field: Field) -> str:
    if field.required:
        return "required"
    return "blank" if field.default in (None, "") else spell(field, field.default)


def _unit_table() -> str:
    records = [Settings, *(table.record for table in TABLES), Zone]
    units = {field.unit.name: field.unit for record in records for field in fields_of(record)}
    rows = [(_code(name), ", ".join(map(_code, unit.alternatives))) for name, unit in units.items()]
    return _table(("Unit", "Also accepted"), [row for row in rows if row[1]])


def _code(text: str) -> str:
    """Outside backticks, two dollar signs in a line would render as mathematics."""
    return f"`{text}`" if text else ""


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in [header, ["---"] * len(header), *rows])


if __name__ == "__main__":
    PAGE.write_text(reference_page(), encoding="utf-8", newline="\n")
    print(f"Wrote {PAGE}")
