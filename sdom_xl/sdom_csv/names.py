"""The IDs and zone names that the reference SDOM, or a spreadsheet, would misread in a folder."""

import csv
import io
import re
from collections.abc import Iterator, Sequence

import pandas as pd

from sdom_xl.case.case import Address, Case
from sdom_xl.case.inputs import TABLES, Table
from sdom_xl.case.labels import id_key, label_key
from sdom_xl.messages import Message
from sdom_xl.sdom_csv import layout

# Where the list separator is a semicolon, a spreadsheet starts a new cell after one.
_FORMULA = re.compile(r"(^|;)\s*[=+\-@]")
_HAS_TAG = f"the reference SDOM takes {layout.ZONE_TAG} for a zone tag. Rename it without one."


def refusals(case: Case) -> Iterator[Message]:
    if len(case.zones) > 1:
        yield from _zone_refusals(case)
    for table in TABLES:
        if table.key in layout.INPUTS:
            yield from _id_refusals(case, table)


def _zone_refusals(case: Case) -> Iterator[Message]:
    columns = [[zone.name for zone in case.zones]]
    with_zone_column = (part for part, file in layout.ASSETS.items() if file.id_header)
    columns += [[asset.zone for asset in getattr(case, part)] for part in with_zone_column]
    columns += [[getattr(line, end) for line in case.lines] for end in ("from_zone", "to_zone")]
    misread = {
        name: read
        for names in columns
        for name, read in zip(names, _as_read_by_pandas(names), strict=True)
        if str(read) != name or pd.isna(read)
    }
    for position, name in enumerate(columns[0]):
        problem = _text_problem(name) or (_HAS_TAG if layout.ZONE_TAG in name else None)
        if not problem and name in misread:
            problem = _misreading(misread[name], f"Zone {name}")
        if problem:
            text = f'The zone "{name}" cannot be exported under that name: {problem}'
            yield case.message("error", text, Address("zones", position, "demand"))


def _id_refusals(case: Case, table: Table) -> Iterator[Message]:
    ids = [record.id for record in getattr(case, table.key)]
    # Storage IDs head columns, where they stay text and carry their zone.
    as_read = ids if table.key == "storage" else _as_read_by_pandas(ids)
    firsts: dict[str, int] = {}
    for position, (name, read) in enumerate(zip(ids, as_read, strict=True)):
        problem = _text_problem(name) or _id_problem(table, name, read)
        key = label_key(name) if table.key == "lines" else id_key(name)
        if table.key != "storage" and firsts.setdefault(key, position) != position:
            problem = f"in a folder each {table.noun} needs an ID of its own, whatever its zone. Rename it."
        if problem:
            text = f'The {table.noun} "{name}" cannot be exported under that ID: {problem}'
            yield case.message("error", text, Address(table.key, position, "id"))


def _text_problem(name: str) -> str | None:
    if _FORMULA.search(name):
        return "a spreadsheet would run it as a formula. Rename it without the =, +, - or @."
    if name != " ".join(name.split()) or not name.isprintable():
        return "it holds a line break, a stray space or an invisible character. Retype it."
    return None


def _id_problem(table: Table, name: str, read: object) -> str | None:
    if table.key == "storage":
        return _HAS_TAG if layout.ZONE_TAG in name else None
    is_hour = label_key(name.removeprefix("*")) == label_key(layout.PROFILE_HOUR_HEADER)
    if is_hour and table.key != "balancing":
        return "the column of hours has the same name. Rename it."
    # The reference turns the IDs of sites and lines back into text, but not those of balancing units.
    if (read if table.key == "balancing" else str(read)) != name:
        return _misreading(read, f"{table.sheet} {name}")
    return None


def _misreading(read: object, better: str) -> str:
    taken_for = "an empty cell" if pd.isna(read) else f"the value {read}"
    return f'the reference SDOM would read it as {taken_for}. Rename it, say to "{better}".'


def _as_read_by_pandas(ids: Sequence[str]) -> list[object]:
    """The reference lets pandas guess the type of an ID column, so 007 becomes 7 and NA a blank."""
    text = pd.DataFrame({"id": list(ids), "other": 0}).to_csv(index=False, quoting=csv.QUOTE_ALL)
    return list(pd.read_csv(io.StringIO(text)).round(5)["id"].tolist())
