"""Inputs given in a unit that depends on other inputs: a CAPEX per year, and emissions per unit of fuel.

The records always hold an overnight cost and tonnes per MWh. `Case.indirect` keeps what was entered, so that
it still holds after a change to the discount rate, a lifetime or a heat rate.
"""

import dataclasses
from typing import Any

from sdom_xl.case.case import Address, Case
from sdom_xl.case.fields import Field, Unit, fields_of
from sdom_xl.case.finance import capital_recovery_factor
from sdom_xl.case.inputs import Table

_EMISSIONS = "emission_rate"


def with_indirect_inputs(case: Case) -> Case:
    """The case with each input in `case.indirect` worked out from the other inputs as they now are."""
    parts = {part: list(getattr(case, part)) for part in {address.part for address in case.indirect}}
    for (part, position, key), entered in case.indirect.items():
        record = parts[part][position]
        parts[part][position] = dataclasses.replace(record, **{key: entered * _multiplier(case, record, key)})
    changed: dict[str, Any] = {part: tuple(records) for part, records in parts.items()}
    return dataclasses.replace(case, **changed)


def as_entered(case: Case, table: Table) -> tuple[list[Field], list[Any]]:
    """A table's fields and records to write out, with each column that is wholly indirect still so."""
    fields, records = list(fields_of(table.record)), list(getattr(case, table.key))
    for place, field in enumerate(fields):
        if not field.unit.indirect:
            continue
        given = [Address(table.key, n, field.key) for n, r in enumerate(records) if getattr(r, field.key)]
        if given and all(address in case.indirect for address in given):
            name, factor = next(iter(field.unit.indirect.items()))
            text = (
                "Metric tonnes of CO2 per MMBtu of fuel."
                if field.key == _EMISSIONS
                else "The yearly payment."
            )
            fields[place] = dataclasses.replace(field, unit=Unit(name, factor), help=text)
            for address in given:
                entered = {field.key: case.indirect[address]}
                records[address.position] = dataclasses.replace(records[address.position], **entered)
    return fields, records


def _multiplier(case: Case, record: Any, key: str) -> float:
    """It is 1 if an input that it needs is blank or out of range, which the checks report."""
    if key == _EMISSIONS:
        return 1.0 if record.heat_rate is None or record.heat_rate < 0 else float(record.heat_rate)
    rate, lifetime = case.settings.discount_rate, getattr(record, "lifetime", None)
    if lifetime is None and hasattr(record, "profile"):
        lifetime = case.settings.renewable_lifetime
    if rate is None or lifetime is None or rate < 0 or lifetime <= 0:
        return 1.0
    return 1 / capital_recovery_factor(rate, lifetime)
