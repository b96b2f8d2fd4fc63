"""Checks the settings and the rows of each table: ranges, a least against a most, and IDs."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from sdom_xl.case.case import Address
from sdom_xl.case.checks.review import Review, setting
from sdom_xl.case.fields import field_of, fields_of
from sdom_xl.case.inputs import TABLES, Table
from sdom_xl.case.labels import id_key, subject
from sdom_xl.case.ranges import AT_MOST, shown, value_complaint
from sdom_xl.case.settings import HydroMode, Settings
from sdom_xl.case.zoning import LINE_LIMITS, full_id
from sdom_xl.messages import Message


def check_cells(review: Review) -> Iterator[Message]:
    yield from _values(review, "settings", 0, review.case.settings)
    yield from _activations(review)
    yield from _custom_budget(review)
    for table in TABLES:
        for position, record in enumerate(getattr(review.case, table.key)):
            yield from _values(review, table.key, position, record)
            yield from _least_and_most(review, table.key, position, record)
        yield from _ids(review, table)


def _values(review: Review, part: str, position: int, record: Any) -> Iterator[Message]:
    for field in fields_of(record.__class__):
        address, value = Address(part, position, field.key), getattr(record, field.key)
        if address in review.faulty or (isinstance(value, np.ndarray) and field in LINE_LIMITS):
            continue
        if fault := value_complaint(field, value):
            owner = "" if field.key == "id" else full_id(review.case, record)
            yield review.error(f"{subject(field, owner)} {fault}", address)


def _activations(review: Review) -> Iterator[Message]:
    for field in fields_of(Settings):
        value = getattr(review.case.settings, field.key)
        is_switch = field.kind == "number" and field.choices
        if is_switch and review.sound("settings", 0, field.key) and value not in field.choices:
            text = (
                f"{field.label} is {shown(field, value)}, so the hourly values are multiplied by "
                f"{shown(field, value)}. Use 1 for on or 0 for off, unless that is meant."
            )
            yield review.case.message("warning", text, setting(field.key))


def _custom_budget(review: Review) -> Iterator[Message]:
    settings = review.case.settings
    lacking = settings.hydro_mode == HydroMode.CUSTOM and settings.hydro_budget_hours is None
    if lacking and review.sound("settings", 0, "hydro_budget_hours"):
        yield review.error(
            "Hydro mode is Custom budget, but Custom budget period is blank. "
            "Enter the period in hours, or choose another mode.",
            setting("hydro_budget_hours"),
        )


def _least_and_most(review: Review, part: str, position: int, record: Any) -> Iterator[Message]:
    for keys in AT_MOST.items():
        if not hasattr(record, keys[0]):
            continue
        low, high = (getattr(record, key) for key in keys)
        if low is not None and review.sound(part, position, *keys) and low > high:
            least, most = (field_of(type(record), key) for key in keys)
            remedy = (
                "The max counts what exists, so raise it to at least that."
                if least.key.startswith("existing")
                else "Lower the min or raise the max."
            )
            yield review.error(
                f"{subject(least, full_id(review.case, record))} is {shown(least, low)}, above its "
                f"{most.label.lower()} of {shown(most, high)}. {remedy}",
                Address(part, position, least.key),
            )


def _ids(review: Review, table: Table) -> Iterator[Message]:
    firsts: dict[tuple[str, str], Address] = {}
    for position, record in enumerate(getattr(review.case, table.key)):
        if not review.sound(table.key, position, "id", "zone"):
            continue
        address, zone = Address(table.key, position, "id"), getattr(record, "zone", "")
        first = firsts.setdefault((zone, id_key(record.id)), address)
        if first != address:
            cell = review.case.message("note", "", first).cell
            text = f'the ID "{record.id}" is already used' + (f" in {cell}" if cell else "")
            where = f' in "{zone}"' if zone else ""
            yield review.error(f"{text}. Give each {table.noun}{where} an ID of its own.", address)
