"""Finds the inputs that a path such as `Discount rate`, `PV/*/CAPEX` or `Hourly/Demand` stands for."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from sdom_xl.case.case import Address, Case
from sdom_xl.case.fields import Field, fields_of
from sdom_xl.case.inputs import CAPACITY_FACTOR, HOURLY_SHEET, SETTINGS_SHEET, TABLES, Table, Zone
from sdom_xl.case.labels import (
    find_field,
    id_key,
    label_key,
    listing,
    split_unit,
    subject,
    suggestion,
    unit_factor,
    unknown_unit,
)
from sdom_xl.case.settings import Settings

EVERY = "*"
_SHEETS = (SETTINGS_SHEET, *(table.sheet for table in TABLES), HOURLY_SHEET)


class WrongTarget(ValueError):
    """A path names no input. The text is a whole message."""


@dataclass(frozen=True)
class Target:
    """One field of a part of Case, in the rows with an `id` or else in all. `factor` is that of its unit."""

    part: str
    field: Field
    factor: float
    id: str | None = None

    @property
    def table(self) -> Table | None:
        return next((table for table in TABLES if table.key == self.part), None)

    @property
    def is_series(self) -> bool:
        return self.part == "zones" or self.field.key == CAPACITY_FACTOR.key

    @property
    def name(self) -> str:
        if self.table and self.id is None:
            return subject(self.field, EVERY).replace(f'"{EVERY}"', f"every {self.table.noun}")
        return subject(self.field, self.id or "")

    def addresses(self, case: Case) -> list[Address]:
        records: Sequence[Any] = (case.settings,) if self.part == "settings" else getattr(case, self.part)
        return [
            Address(self.part, position, self.field.key)
            for position, record in enumerate(records)
            if self.id is None or id_key(record.id) == id_key(self.id)
        ]


def find_target(case: Case, path: str) -> Target:
    """The sheet ends at the first slash and the column begins at the last, so an ID may hold anything."""
    path, unit = split_unit(path)
    sheet, slash, rest = (text.strip() for text in path.partition("/"))
    if not slash:
        return _target("settings", _setting(sheet), unit)
    if label_key(sheet) == label_key(SETTINGS_SHEET):
        return _target("settings", _setting(rest), unit)
    if label_key(sheet) == label_key(HOURLY_SHEET):
        return _target("zones", _column(HOURLY_SHEET, rest, fields_of(Zone)), unit)
    for table in TABLES:
        if label_key(sheet) == label_key(table.sheet):
            return _in_table(case, table, rest, unit)
        if table.profile_sheet and label_key(sheet) == label_key(table.profile_sheet):
            meant = f"{table.sheet}/{rest or EVERY}/{CAPACITY_FACTOR.label}"
            raise WrongTarget(f'a profile is named through its site. Did you mean "{meant}"?')
    raise WrongTarget(f'there is no sheet "{sheet}" to change. {_remedy(sheet, _SHEETS, "sheets")}')


def _target(part: str, field: Field, unit: str, row_id: str | None = None) -> Target:
    factor = unit_factor(field, unit)
    if factor is None:
        raise WrongTarget(unknown_unit(field, unit))
    return Target(part, field, factor, row_id)


def _setting(label: str) -> Field:
    if field := find_field(label, fields_of(Settings)):
        return field
    paths = [f"{HOURLY_SHEET}/{f.label}" for f in fields_of(Zone) if find_field(label, [f])]
    paths += [f"{t.sheet}/{EVERY}/{f.label}" for t in TABLES if (f := find_field(label, _columns(t)))]
    if paths:
        remedy = "Did you mean " + listing([f'"{path}"' for path in paths], "or") + "?"
    else:
        remedy = _remedy(label, [known.label for known in fields_of(Settings)], "settings")
    raise WrongTarget(f'there is no setting "{label}". {remedy}')


def _columns(table: Table) -> list[Field]:
    fields = [field for field in fields_of(table.record) if field.key != "id"]
    return [*fields, CAPACITY_FACTOR] if table.profile_sheet else fields


def _column(sheet: str, label: str, fields: Sequence[Field]) -> Field:
    if field := find_field(label, fields):
        return field
    remedy = _remedy(label, [known.label for known in fields], "columns")
    raise WrongTarget(f'{sheet} has no column "{label}" to change. {remedy}')


def _in_table(case: Case, table: Table, rest: str, unit: str) -> Target:
    row, slash, label = (text.strip() for text in rest.rpartition("/"))
    if not slash:
        column = find_field(label, _columns(table)) or _columns(table)[0]
        raise WrongTarget(
            f'"{table.sheet}/{rest}" needs both an ID and a column, '
            f'as in "{table.sheet}/{EVERY}/{column.label}", where {EVERY} is every {table.noun}.'
        )
    field = _column(table.sheet, label, _columns(table))
    ids = {id_key(record.id): record.id for record in getattr(case, table.key)}
    if not ids:
        raise WrongTarget(f"the study has no {table.noun} to change. Add one on {table.sheet}.")
    if row == EVERY:
        return _target(table.key, field, unit)
    # Quotes tell an ID that is itself * from every row.
    for spelling in (row, row.removeprefix('"').removesuffix('"')):
        if id_key(spelling) in ids:
            return _target(table.key, field, unit, ids[id_key(spelling)])
    raise WrongTarget(f'there is no {table.noun} "{row}". {_remedy(row, list(ids.values()), "IDs")}')


def _remedy(text: str, known: Sequence[str], plural: str) -> str:
    meant = suggestion(text, known)
    return f'Did you mean "{meant}"?' if meant else f"The {plural} are {listing(known, most=20)}."
