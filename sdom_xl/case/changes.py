"""Changes to a Case that are written as text, such as `Clean energy target=0.9`."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from sdom_xl.case.case import Address, Case, Location
from sdom_xl.case.fields import SHARE, Field, fields_of
from sdom_xl.case.inputs import Settings
from sdom_xl.case.labels import find_field, listing, split_unit, suggestion, unit_factor, unknown_unit
from sdom_xl.case.ranges import shown, value_complaint
from sdom_xl.case.values import Unreadable, read_value
from sdom_xl.messages import Message, raise_errors

_ORIGIN = "--set"


class Changed(NamedTuple):
    """The case with the changes that could be made, and the inputs that the others aimed at."""

    case: Case
    errors: list[Message]
    refused: set[Address]


class _Target(NamedTuple):
    address: Address
    field: Field
    factor: float


def apply_changes(case: Case, changes: Iterable[str]) -> Case:
    """The case with each `label=value` applied in turn. Raises InputError with every change that is wrong."""
    changed = try_changes(case, changes)
    raise_errors(changed.errors)
    return changed.case


def try_changes(case: Case, changes: Iterable[str]) -> Changed:
    errors, refused = [], set()
    if isinstance(changes, Mapping):
        changes = [f"{label}={value}" for label, value in changes.items()]
    for change in [changes] if isinstance(changes, str) else changes:
        try:
            target, text = _parse(change)
        except ValueError as error:
            errors.append(Message("error", str(error), _ORIGIN))
            continue
        try:
            case = _set(case, target, text)
        except Unreadable as error:
            errors.append(Message("error", f"{target.field.label} {error}", _ORIGIN))
            refused.add(target.address)
    return Changed(case, errors, refused)


def _parse(change: str) -> tuple[_Target, str]:
    name, equals, text = change.partition("=")
    if not equals:
        raise ValueError(f'"{change}" has no "=". Write a setting and its value, as in "Discount rate=6%".')
    label, unit = split_unit(name)
    field = find_field(label, fields_of(Settings))
    if field is None:
        labels = [known.label for known in fields_of(Settings)]
        meant = suggestion(label, labels)
        remedy = f'Did you mean "{meant}"?' if meant else f"The settings are {listing(labels, most=99)}."
        raise ValueError(f'there is no setting "{label}". {remedy}')
    factor = unit_factor(field, unit)
    if factor is None:
        raise ValueError(unknown_unit(field, unit))
    return _Target(Address("settings", 0, field.key), field, factor), text


def _set(case: Case, target: _Target, text: str) -> Case:
    field = target.field
    value = read_value(field, text, target.factor)
    if complaint := value_complaint(field, value):
        raise Unreadable(complaint)
    before = _worded(field, getattr(case.settings, field.key))
    after = _worded(field, value)
    change = f"was already {after}" if before == after else f"was changed from {before} to {after}"
    note = Message("note", f"{field.label} {change}.", _ORIGIN)
    return dataclasses.replace(
        case,
        settings=dataclasses.replace(case.settings, **{field.key: value}),
        locations={**case.locations, target.address: Location(_ORIGIN)},
        notes=(*case.notes, note),
    )


def _worded(field: Field, value: Any) -> str:
    if value is None or value == "":
        return "blank"
    if field.kind == "flag":
        return "Yes" if value else "No"
    if field.kind in ("number", "integer"):
        return f"{value * 100:.12g}%" if field.unit == SHARE else shown(field, value)
    return f'"{value}"' if field.kind == "text" else str(value)
