"""Writes a Case as a folder in the reference SDOM's current layout."""

from __future__ import annotations

import csv
import re
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path

from sdom_xl.case.case import Case
from sdom_xl.case.checks import check_case
from sdom_xl.case.inputs import Series
from sdom_xl.case.labels import label_key
from sdom_xl.messages import InputError, Message, raise_errors
from sdom_xl.sdom_csv import layout, limits

Rows = Iterable[Sequence[object]]

# What the reference's own studies put after a file's name, as in Data_BalancingUnits_2030(in).csv.
_USUAL_ENDING = re.compile(r"(\d{4})?(\(in\))?")


def write_folder(case: Case, folder: str | Path) -> None:
    """Write the study into `folder`, in place of any study already there. Other files are left alone.

    Raises InputError, with nothing written, if the reference SDOM could not solve the same study from it.
    """
    target = Path(folder)
    raise_errors(message for message in check_case(case) if message.severity == "error")
    try:
        earlier, lookalikes = _existing_files(target)
        raise_errors([*limits.refusals(case), *lookalikes])
        _replace_files(target, earlier, _tables(limits.restated(case)))
    except OSError as error:
        raise InputError(
            f"Cannot write the folder {target}: {error.strerror or error}. "
            "Close any of its files that are open, or choose another folder."
        ) from error


def _existing_files(folder: Path) -> tuple[list[Path], list[Message]]:
    """The files of an earlier study, and an error for each other file that could be taken for one."""
    if not folder.exists():
        return [], []
    if not folder.is_dir():
        return [], [Message("error", f"{folder} is a file. Give the name of a folder.")]
    earlier, lookalikes = [], []
    for stem in layout.STEMS:
        for path in layout.files_named(folder, stem):
            ending = label_key(path.stem).removeprefix(label_key(stem))
            if path.is_file() and _USUAL_ENDING.fullmatch(ending):
                earlier.append(path)
            else:
                text = (
                    f"The reference SDOM could take this file in {folder} for {stem}.csv. "
                    "Move or rename it, or export to another folder."
                )
                lookalikes.append(Message("error", text, path.name))
    return earlier, lookalikes


def _replace_files(folder: Path, earlier: list[Path], tables: Iterable[tuple[str, Rows]]) -> None:
    """Swap the whole set of files or none, so that a folder never mixes two studies."""
    folder.mkdir(parents=True, exist_ok=True)
    staging = Path(tempfile.mkdtemp(prefix=".export-", dir=folder))
    moved: list[tuple[Path, Path]] = []
    try:
        moves = [(path, staging / f"earlier {path.name}") for path in earlier]
        for stem, rows in tables:
            path = staging / f"{stem}.csv"
            with path.open("w", encoding="utf-8", newline="") as file:
                csv.writer(file, lineterminator="\n").writerows(rows)
            moves.append((path, folder / path.name))
        for source, destination in moves:
            source.replace(destination)
            moved.append((source, destination))
    except BaseException:
        for source, destination in reversed(moved):
            destination.replace(source)
        # Reached only once every earlier file is back in its place.
        shutil.rmtree(staging, ignore_errors=True)
        raise
    shutil.rmtree(staging, ignore_errors=True)


def _tables(case: Case) -> Iterator[tuple[str, Rows]]:
    scalars = [(entry.name, _cell(case.settings, entry)) for entry in layout.SCALARS]
    # The reference asks for EUE_max even when it models no outages.
    yield layout.SCALARS_STEM, [("Parameter", "Value"), *scalars, ("EUE_max", 0)]

    modes = [("Component", "Formulation"), (layout.THERMAL, layout.THERMAL_MODE)]
    for component, (key, names) in layout.MODES.items():
        modes += [(component, name) for name, mode in names.items() if mode == getattr(case.settings, key)]
    yield layout.FORMULATIONS_STEM, modes

    (zone,) = case.zones
    for key, (stem, header) in layout.SERIES.items():
        if (series := getattr(zone, key)) is not None:
            yield stem, _hourly(layout.HOUR_HEADER, {header: series}, case.hours)

    for part, file in layout.ASSETS.items():
        records = getattr(case, part)
        rows = [[file.id_header or "Property", *(entry.name for entry in file.entries)]]
        rows += [[record.id, *(_cell(record, entry) for entry in file.entries)] for record in records]
        yield file.stem, rows if file.id_header else zip(*rows, strict=True)
        if file.profile_stem:
            profiles = {site.id: site.profile for site in records}
            yield file.profile_stem, _hourly(layout.PROFILE_HOUR_HEADER, profiles, case.hours)


def _hourly(hour_header: str, columns: Mapping[str, Series], hours: int) -> Rows:
    yield [hour_header, *columns]
    texts = (map(_text, series.tolist()) for series in columns.values())
    yield from zip(range(1, hours + 1), *texts, strict=True)


def _cell(record: object, entry: layout.Entry) -> str:
    """The shortest number in the file's unit that reads back as the record's value."""
    value = float(getattr(record, entry.key))
    quotient = value / entry.factor
    tidy = float(f"{quotient:.15g}")
    return _text(tidy if tidy * entry.factor == value else quotient)


def _text(value: float) -> str:
    return repr(value + 0.0).removesuffix(".0")
