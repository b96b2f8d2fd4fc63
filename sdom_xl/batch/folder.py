"""A batch's output: each run's files, the record that lets it be skipped, and the tables of all."""

from __future__ import annotations

import csv
import dataclasses
import hashlib
import io
import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from sdom_xl.batch.job import Columns, Done
from sdom_xl.files import write_atomically
from sdom_xl.messages import InputError
from sdom_xl.report.comparison import RunSummary, comparison_columns
from sdom_xl.workbook.results.comparison import comparison_workbook

COMPARISON = "comparison.xlsx"
_RUN = "Run"
_JOINED = ("capacities", "costs")


class Folder:
    def __init__(self, path: Path, inputs: Sequence[Path]) -> None:
        self.path, self._runs, self._records = path, path / "runs", path / ".records"
        for book in (book.resolve() for book in inputs):
            if book.parent == self._runs.resolve() or book == (path / COMPARISON).resolve():
                raise InputError(
                    f"{book} lies where this batch writes its results. Give another folder with -o."
                )
        try:
            for folder in (self._runs, self._records):
                folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(
                f"Cannot make the folder {path}: {error.strerror}. Give another with -o."
            ) from None

    def earlier(self, stem: str, name: str, fingerprint: str) -> RunSummary | None:
        """The run as it was solved before, if nothing has changed and its files are still there."""
        try:
            record = self._record(stem)
            summary = RunSummary.from_json(record["summary"])
            book = self._runs / record["workbook"]
            whole = _digest(book.read_bytes()) == record["digest"] and self._dispatch(stem).is_file()
            if whole and (summary.name, record["fingerprint"]) == (name, fingerprint):
                return _written_to(summary, book)
        except (OSError, ValueError, KeyError, TypeError):
            pass
        return None

    def forget(self, stem: str) -> None:
        """Before a run, so that if it fails no older result is left looking like its own."""
        for path in (
            self._records / f"{stem}.json",
            self._dispatch(stem),
            *(self._runs / f"{stem}{s}" for s in (".xlsx", ".xlsm")),
        ):
            path.unlink(missing_ok=True)

    def keep(self, stem: str, suffix: str, fingerprint: str, done: Done) -> RunSummary:
        book = self._runs / f"{stem}{suffix}"
        write_atomically(book, done.workbook)
        write_atomically(self._dispatch(stem), _csv(_joined({done.summary.name: done.tables["dispatch"]})))
        record = {
            "fingerprint": fingerprint,
            "workbook": book.name,
            "digest": _digest(done.workbook),
            "summary": done.summary.as_json(),
            **{
                table: {header: _plain(values) for header, values in done.tables[table].items()}
                for table in _JOINED
            },
        }
        # Last, so that a record is never there without its files.
        write_atomically(self._records / f"{stem}.json", json.dumps(record).encode())
        return _written_to(done.summary, book)

    def compare(self, runs: Sequence[RunSummary], stems: Sequence[str]) -> None:
        records = {
            run.name: self._record(stem) for run, stem in zip(runs, stems, strict=True) if run.outcome.output
        }
        for table in _JOINED:
            joined = _joined({name: record[table] for name, record in records.items()})
            write_atomically(self.path / f"{table}.csv", _csv(joined))
        write_atomically(self.path / "comparison.csv", _csv(comparison_columns(runs)))
        write_atomically(self.path / COMPARISON, comparison_workbook(runs))

    def _record(self, stem: str) -> Any:
        return json.loads((self._records / f"{stem}.json").read_bytes())

    def _dispatch(self, stem: str) -> Path:
        return self._runs / f"{stem} dispatch.csv"


def _written_to(summary: RunSummary, book: Path) -> RunSummary:
    return dataclasses.replace(summary, outcome=dataclasses.replace(summary.outcome, output=str(book)))


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _plain(values: Any) -> list[Any]:
    return values.tolist() if isinstance(values, np.ndarray) else list(values)


def _joined(tables: Mapping[str, Columns]) -> Columns:
    """The runs' tables under each other, with the run's name in front."""
    headers = dict.fromkeys(header for table in tables.values() for header in table)
    joined: dict[str, list[Any]] = {header: [] for header in (_RUN, *headers)}
    for name, table in tables.items():
        rows = len(next(iter(table.values()), ()))
        joined[_RUN] += [name] * rows
        for header in headers:
            joined[header] += _plain(table[header]) if header in table else [None] * rows
    return joined


def _csv(table: Columns) -> bytes:
    text = io.StringIO()
    rows = [list(table), *zip(*table.values(), strict=True)]
    csv.writer(text).writerows(map(_as_text, row) for row in rows)
    # The mark tells Excel that this is UTF-8.
    return text.getvalue().encode("utf-8-sig")


def _as_text(value: object) -> object:
    """An apostrophe keeps a spreadsheet from running a name such as =1+1."""
    return (
        f"'{value}" if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")) else value
    )
