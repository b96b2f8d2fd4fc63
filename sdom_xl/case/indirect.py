"""Inputs given in a unit that depends on other inputs: a CAPEX per year, and emissions per unit of fuel.

The records always hold an overnight cost and tonnes per MWh. `Case.indirect` keeps what was entered, so that
it still holds after a change to the discount rate, a lifetime or a heat rate.
"""

import dataclasses
from typing import Any

from sdom_xl.case.case import Case
from sdom_xl.case.finance import capital_recovery_factor


def with_indirect_inputs(case: Case) -> Case:
    """The case with each input in `case.indirect` worked out from the other inputs as they now are."""
    parts = {part: list(getattr(case, part)) for part in {address.part for address in case.indirect}}
    for (part, position, key), entered in case.indirect.items():
        record = parts[part][position]
        parts[part][position] = dataclasses.replace(record, **{key: entered * _multiplier(case, record, key)})
    changed: dict[str, Any] = {part: tuple(records) for part, records in parts.items()}
    return dataclasses.replace(case, **changed)


def _multiplier(case: Case, record: Any, key: str) -> float:
    """It is 1 if an input that it needs is blank or out of range, which the checks report."""
    if key == "emission_rate":
        return 1.0 if record.heat_rate is None or record.heat_rate < 0 else float(record.heat_rate)
    rate, lifetime = case.settings.discount_rate, getattr(record, "lifetime", None)
    if lifetime is None and hasattr(record, "profile"):
        lifetime = case.settings.renewable_lifetime
    if rate is None or lifetime is None or rate < 0 or lifetime <= 0:
        return 1.0
    return 1 / capital_recovery_factor(rate, lifetime)
