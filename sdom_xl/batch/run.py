"""A batch from end to end: read every workbook, run what has changed, and compare."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from sdom_xl import outcome
from sdom_xl.batch import naming
from sdom_xl.batch.cluster import run_on_cluster
from sdom_xl.batch.folder import Folder
from sdom_xl.batch.job import Job, fingerprint, run_job
from sdom_xl.batch.pool import run_locally
from sdom_xl.case.case import Case
from sdom_xl.case.changes import overridden
from sdom_xl.messages import SdomError, StoppedError
from sdom_xl.report.comparison import RunSummary, summarise
from sdom_xl.scenarios import Scenario, read_study

# Told of each run as it ends: the run, whether it was skipped, and how many are still to be solved.
Listener = Callable[[RunSummary, bool, int], None]


@dataclass(frozen=True)
class _Planned:
    name: str
    suffix: str
    base: Case | BaseException
    scenario: Scenario | None = None

    def case(self, gap: float | None, time_limit: float | None) -> Case:
        if isinstance(self.base, BaseException):
            raise self.base
        case = self.scenario.apply(self.base) if self.scenario else self.base
        return overridden(case, gap=gap, time_limit=time_limit)


def run_batch(
    books: Sequence[Path],
    output: Path,
    *,
    workers: int | None,
    scheduler: str | None,
    hours: int | None,
    gap: float | None,
    time_limit: float | None,
    cancel: threading.Event,
    listener: Listener,
    starting: Callable[[int], None],
) -> list[RunSummary]:
    """Every run, in the order of workbooks and scenarios. `starting` is told how many need solving."""
    books = list({book.resolve(): book for book in books}.values())
    folder = Folder(output, books)
    planned = list(_plan(books, hours, cancel))
    names = naming.distinct(run.name for run in planned)
    stems = naming.file_stems(names)
    results: dict[int, RunSummary] = {}
    fingerprints: dict[int, str] = {}

    def failure(place: int, error: BaseException) -> RunSummary:
        if isinstance(error, OSError):
            error = SdomError(f"Cannot replace {error.filename}: {error.strerror}. Close it, and run again.")
        return summarise(names[place], outcome.failed(error), None)

    for place, run in enumerate(planned):
        try:
            if isinstance(run.base, BaseException):
                folder.forget(stems[place])
                folder.forget_scenarios(run.name, spared=stems)
            mark = fingerprint(run.case(gap, time_limit))
            if earlier := folder.earlier(stems[place], names[place], mark):
                results[place] = earlier
            else:
                folder.forget(stems[place])
                fingerprints[place] = mark
        except Exception as error:
            results[place] = failure(place, error)
    for summary in results.values():
        listener(summary, summary.outcome.exit_code == 0, len(fingerprints))

    todo = list(fingerprints)
    starting(len(todo))
    jobs = [_builder(names[place], planned[place], gap, time_limit) for place in todo]
    if scheduler and jobs:
        finished = run_on_cluster(run_job, jobs, scheduler, cancel)
    else:
        finished = run_locally(run_job, jobs, workers, cancel)
    for turn, done in finished:
        place = todo[turn]
        try:
            if isinstance(done, BaseException):
                raise done
            results[place] = folder.keep(stems[place], planned[place].suffix, fingerprints[place], done)
        except Exception as error:
            results[place] = failure(place, error)
        listener(results[place], False, len(planned) - len(results))

    cancelled = StoppedError("The batch was cancelled before this run ended. Run it again to go on.")
    runs = [results.get(place) or failure(place, cancelled) for place in range(len(planned))]
    folder.compare(runs, stems)
    return runs


def _builder(name: str, run: _Planned, gap: float | None, time_limit: float | None) -> Callable[[], Job]:
    return lambda: Job(name, run.case(gap, time_limit))


def _plan(books: Sequence[Path], hours: int | None, cancel: threading.Event) -> Iterator[_Planned]:
    for book, name in zip(books, naming.book_names(books), strict=True):
        if cancel.is_set():
            raise KeyboardInterrupt
        suffix = book.suffix.lower()
        try:
            study = read_study(book, hours=hours)
        except Exception as error:
            yield _Planned(name, suffix, error)
            continue
        if not study.scenarios:
            yield _Planned(name, suffix, study.case)
        for scenario in study.scenarios:
            yield _Planned(f"{name}: {scenario.name}", suffix, study.case, scenario)
