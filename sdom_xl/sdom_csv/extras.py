"""The inputs that go beyond SDOM have no place in a folder, so each is refused or reported as left out."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from sdom_xl.case.calendar import year_weight
from sdom_xl.case.case import Address, Case
from sdom_xl.case.fields import Field, fields_of
from sdom_xl.case.inputs import TABLES, Line
from sdom_xl.case.labels import counted, listing, subject, tagged
from sdom_xl.case.settings import Settings
from sdom_xl.messages import Message
from sdom_xl.sdom_csv import layout

_WRITTEN = {"zone", "min_capacity", *(entry.key for entry in layout.LINE), *layout.LINE_LIMITS}
# These never change the plan, or only together with an input that is refused.
_HARMLESS = {
    *("report_prices", "emission_rate", "import_emission_rate", "unserved_cap", "production_credit_years"),
    *("capacity_credit", "nuclear_credit", "other_renewables_credit", "hydro_credit", "import_credit"),
}


def refusals(case: Case) -> Iterator[Message]:
    """One error for each setting or column without which the reference would solve another study."""
    for part, field, records in _given(case):
        positions = [n for n, record in records.items() if _matters(case, field, record)]
        if not positions:
            continue
        first = records[positions[0]]
        owner = "" if part == "settings" else tagged(getattr(first, "zone", ""), first.id)
        more = f", and in {counted(len(positions) - 1, 'more row')}" if positions[1:] else ""
        remedy = "Set it to No" if field.kind == "flag" else f"Clear it{' here' if more else ''}{more}"
        text = (
            f"{subject(field, owner)} has no counterpart in the reference SDOM, which would solve a "
            f"different study. {remedy}, or export the model to an .lp or .mps file instead."
        )
        yield case.message("error", text, Address(part, positions[0], field.key))


def left_out(case: Case) -> list[Message]:
    """What a study without `refusals` loses in a folder."""
    labels = [
        f"a line's {field.label}" if part == "lines" else field.label for part, field, _ in _given(case)
    ]
    if len(case.zones) == 1 and case.zones[0].name:
        labels.append("the name of the only zone")
    if not labels:
        return []
    names = listing(list(dict.fromkeys(labels)), "or", most=20)
    return [Message("warning", f"The folder has no place for {names}. That does not change the plan.")]


def _given(case: Case) -> Iterator[tuple[str, Field, dict[int, Any]]]:
    """Each input that no file holds, with the records in which it is not at its default, by position."""
    parts: list[tuple[str, type, Any]] = [("settings", Settings, [case.settings])]
    parts += [(table.key, table.record, getattr(case, table.key)) for table in TABLES]
    for part, kind, records in parts:
        for field in fields_of(kind):
            if (field.extra or kind is Line) and field.key not in _WRITTEN:
                given = {
                    n: each for n, each in enumerate(records) if getattr(each, field.key) != field.default
                }
                if given:
                    yield part, field, given


def _matters(case: Case, field: Field, record: Any) -> bool:
    if isinstance(record, Line):
        return field.key == "max_expansion"
    if field.key == "scale_to_year":
        return year_weight(case) != 1
    if field.key == "existing_charge_power":
        return not record.coupled and record.existing_charge > 0
    return field.key not in _HARMLESS
