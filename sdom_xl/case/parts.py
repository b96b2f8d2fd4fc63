"""The parts of a Case that hold declared inputs: the settings, each table and the zones."""

from collections.abc import Iterator, Sequence
from typing import Any

from sdom_xl.case.case import Address, Case
from sdom_xl.case.inputs import TABLES


def records_of(case: Case, part: str) -> Sequence[Any]:
    """The settings count as a part with one record."""
    return (case.settings,) if part == "settings" else getattr(case, part)


def records_with(case: Case, key: str) -> Iterator[tuple[Address, Any]]:
    """Each row of every table that has this input, with the input's address."""
    for table in TABLES:
        for position, record in enumerate(getattr(case, table.key)):
            if hasattr(record, key):
                yield Address(table.key, position, key), record


def setting(key: str) -> Address:
    return Address("settings", 0, key)
