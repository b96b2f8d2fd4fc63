"""A batch's output: each run's files, the manifest that lets it be skipped, and the tables of all."""

import dataclasses
import hashlib
import json
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

from sdom_xl.batch.csv_tables import as_csv, is_joined, joined, plain
from sdom_xl.batch.job import JobResult
from sdom_xl.files import write_atomically
from sdom_xl.messages import InputError, Message
from sdom_xl.report.comparison import RunSummary, comparison_columns, labels_of_runs
from sdom_xl.workbook.results.comparison import comparison_workbook

COMPARISON = "comparison.xlsx"
KEPT = Message("warning", 'Its files in "runs" are from an earlier batch. They are kept, but not compared.')
_ALWAYS_JOINED = ("capacities", "costs")
_JOINED = (*_ALWAYS_JOINED, "figures", "zones", "zone_mix", "lines", "options", "limits", "outages")
_HOURLY = ("dispatch", "flows", "outage_starts", "outage_dispatch")
_SUFFIXES = (".xlsx", ".xlsm")


class OutputFolder:
    def __init__(self, path: Path, inputs: Sequence[Path]) -> None:
        self.path, self._runs, self._manifests = path, path / "runs", path / ".records"
        for book in (book.resolve() for book in inputs):
            if book.parent == self._runs.resolve() or book == (path / COMPARISON).resolve():
                raise InputError(
                    f"{book} lies where this batch writes its results. Give another folder with -o."
                )
        try:
            for folder in (self._runs, self._manifests):
                folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(
                f"Cannot make the folder {path}: {error.strerror}. Give another with -o."
            ) from None

    def saved_run(self, stem: str, name: str, fingerprint: str) -> RunSummary | None:
        """The run as it was solved before, if nothing has changed and its files are still there."""
        try:
            manifest = self._manifest(stem)
            summary = RunSummary.from_json(manifest["summary"])
            book = self._runs / manifest["workbook"]
            intact = _digest(book.read_bytes()) == manifest["digest"]
            intact &= all(self._hourly(stem, table).is_file() for table in manifest["hourly"])
            if intact and (summary.name, manifest["fingerprint"]) == (name, fingerprint):
                return _written_to(summary, book)
        except (OSError, ValueError, KeyError, TypeError):
            pass
        return None

    def has_workbook(self, stem: str) -> bool:
        return any((self._runs / f"{stem}{suffix}").is_file() for suffix in _SUFFIXES)

    def stems_of(self, book: str, but: Collection[str]) -> list[str]:
        """The stems of a workbook's earlier runs. `but` are names that belong to other workbooks."""
        stems = []
        for path in self._manifests.glob("*.json"):
            try:
                name = self._manifest(path.stem)["summary"]["name"]
            except (OSError, ValueError, KeyError, TypeError):
                continue
            if f"{name}: ".startswith(f"{book}: ") and name not in but:
                stems.append(path.stem)
        return stems

    def remove_run(self, stem: str) -> None:
        for path in (
            self._manifests / f"{stem}.json",
            *(self._hourly(stem, table) for table in _HOURLY),
            *(self._runs / f"{stem}{suffix}" for suffix in _SUFFIXES),
        ):
            path.unlink(missing_ok=True)

    def save_run(self, stem: str, suffix: str, fingerprint: str, done: JobResult) -> RunSummary:
        # The earlier plan may have files that this one has not.
        self.remove_run(stem)
        book = self._runs / f"{stem}{suffix}"
        write_atomically(book, done.workbook)
        hourly = [table for table in _HOURLY if done.tables[table]]
        for table in hourly:
            columns = labels_of_runs([done.summary]).table(joined({done.summary.name: done.tables[table]}))
            write_atomically(self._hourly(stem, table), as_csv(columns))
        manifest = {
            "fingerprint": fingerprint,
            "workbook": book.name,
            "digest": _digest(done.workbook),
            "hourly": hourly,
            "summary": done.summary.as_json(),
            **{
                table: {header: plain(values) for header, values in done.tables[table].items()}
                for table in _JOINED
            },
        }
        # Last, so that a manifest is never there without its files.
        write_atomically(self._manifests / f"{stem}.json", json.dumps(manifest, default=str).encode())
        return _written_to(done.summary, book)

    def compare(self, runs: Sequence[RunSummary], stems: Mapping[str, str]) -> None:
        """`stems` is by name. A run without a plan gives no figures, even if it has an earlier manifest."""
        manifests = {run.name: self._manifest(stems[run.name]) for run in runs if run.outcome.output}
        labels = labels_of_runs(runs)
        for table in _JOINED:
            path = self.path / f"{table}.csv"
            tables = {name: manifest[table] for name, manifest in manifests.items() if manifest[table]}
            if tables or table in _ALWAYS_JOINED:
                write_atomically(path, as_csv(labels.table(joined(tables))))
            elif is_joined(path):
                _remove(path)
        write_atomically(self.path / "comparison.csv", as_csv(labels.table(comparison_columns(runs))))
        write_atomically(self.path / COMPARISON, comparison_workbook(runs))

    def _manifest(self, stem: str) -> Any:
        return json.loads((self._manifests / f"{stem}.json").read_bytes())

    def _hourly(self, stem: str, table: str) -> Path:
        return self._runs / f"{stem} {table}.csv"


def _remove(path: Path) -> None:
    try:
        path.unlink()
    except OSError as error:
        raise InputError(
            f"Cannot remove {path}, which is out of date: {error.strerror}. Close it, and run again."
        ) from None


def _written_to(summary: RunSummary, book: Path) -> RunSummary:
    return dataclasses.replace(summary, outcome=dataclasses.replace(summary.outcome, output=str(book)))


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
