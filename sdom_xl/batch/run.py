"""A batch from end to end: read every workbook, run what has changed, and compare."""

import dataclasses
import functools
import threading
from collections.abc import Callable, Sequence
from pathlib import Path

from sdom_xl.batch import naming
from sdom_xl.batch.cluster import run_on_cluster
from sdom_xl.batch.folder import KEPT, OutputFolder
from sdom_xl.batch.job import Job, JobResult, run_job
from sdom_xl.batch.pool import run_locally
from sdom_xl.batch.run_list import Options, Run, UnreadableBook, list_runs
from sdom_xl.messages import InfeasibleError, SdomError, StoppedError
from sdom_xl.report import outcome
from sdom_xl.report.comparison import RunSummary, summarise

# Told of each run as it ends: the run, whether it was skipped, and how many have yet to end.
Listener = Callable[[RunSummary, bool, int], None]


def run_batch(
    books: Sequence[Path],
    output: Path,
    *,
    workers: int | None,
    scheduler: str | None,
    options: Options,
    cancel: threading.Event,
    listener: Listener,
    starting: Callable[[int], None],
) -> list[RunSummary]:
    """Every run, in the order of workbooks and scenarios.

    `starting` is told once, before the first solve, how many runs have yet to end.
    """
    books = list({book.resolve(): book for book in books}.values())
    batch = _Batch(list_runs(books, options, cancel), OutputFolder(output, books))
    rounds, started = batch.rounds(), False
    waiting = sum(map(len, rounds))
    for places in rounds:
        todo = batch.unsolved(places)
        for place in places:
            if summary := batch.results.get(place):
                waiting -= 1
                listener(summary, summary.outcome.exit_code == 0, waiting)
        if todo and not started:
            started = True
            starting(waiting)
        jobs = [functools.partial(batch.job, place) for place in todo]
        if scheduler and jobs:
            finished = run_on_cluster(run_job, jobs, scheduler, cancel)
        else:
            finished = run_locally(run_job, jobs, workers, cancel)
        for turn, done in finished:
            waiting -= 1
            listener(batch.record(todo[turn], done), False, waiting)
        if cancel.is_set():
            break
    return batch.compare()


class _Batch:
    """The runs and what has become of them, each by its position in `requested`."""

    def __init__(self, requested: Sequence[Run | UnreadableBook], folder: OutputFolder) -> None:
        self._requested, self._folder = requested, folder
        self._names = naming.distinct(run.name for run in requested)
        self._runs = {place: run for place, run in enumerate(requested) if isinstance(run, Run)}
        unread = {place: run for place, run in enumerate(requested) if isinstance(run, UnreadableBook)}
        # The files of a workbook that cannot be read are kept for it, so no other run may take their names.
        listed = [self._names[place] for place in self._runs]
        self._held = {place: folder.stems_of(run.name, but=listed) for place, run in unread.items()}
        reserved = [stem for its in self._held.values() for stem in its]
        self._stems = dict(zip(self._runs, naming.file_stems(listed, reserved), strict=True))
        self._fingerprints: dict[int, str] = {}
        self.results: dict[int, RunSummary] = {}

    def rounds(self) -> list[list[int]]:
        """A run that keeps another's plan is in a later round than that one."""
        numbers = [run.round if isinstance(run, Run) else 0 for run in self._requested]
        return [
            [place for place, own in enumerate(numbers) if own == number] for number in sorted(set(numbers))
        ]

    def unsolved(self, places: Sequence[int]) -> list[int]:
        """The others get their result at once: an error, or that of an earlier batch with the same inputs."""
        for place in places:
            run = self._requested[place]
            try:
                if isinstance(run, UnreadableBook):
                    raise run.error
                fingerprint = self._fingerprints[place] = run.fingerprint(self._source(run))
                if earlier := self._folder.saved_run(self._stems[place], self._names[place], fingerprint):
                    self.results[place] = earlier
            except Exception as error:
                self.results[place] = self._failure(place, error)
        return [place for place in places if place not in self.results]

    def job(self, place: int) -> Job:
        run = self._runs[place]
        return Job(self._names[place], run.case(self._source(run)))

    def record(self, place: int, done: JobResult | BaseException) -> RunSummary:
        stem = self._stems[place]
        try:
            # An earlier plan is removed only for a new plan, or a proof of infeasibility.
            if isinstance(done, InfeasibleError):
                self._folder.remove_run(stem)
            if isinstance(done, BaseException):
                raise done
            summary = self._folder.save_run(stem, self._runs[place].suffix, self._fingerprints[place], done)
        except Exception as error:
            summary = self._failure(place, error)
        self.results[place] = summary
        return summary

    def compare(self) -> list[RunSummary]:
        cancelled = StoppedError("The batch was cancelled before this run ended. Run it again to go on.")
        runs = [
            self.results.get(place) or self._failure(place, cancelled) for place in range(len(self._names))
        ]
        self._folder.compare(runs, {self._names[place]: stem for place, stem in self._stems.items()})
        return runs

    def _source(self, run: Run) -> RunSummary | None:
        return None if run.source is None else self.results[run.source]

    def _failure(self, place: int, error: BaseException) -> RunSummary:
        if isinstance(error, OSError):
            error = SdomError(f"Cannot replace {error.filename}: {error.strerror}. Close it, and run again.")
        failed = outcome.failed(error)
        if any(
            map(self._folder.has_workbook, self._held[place] if place in self._held else [self._stems[place]])
        ):
            failed = dataclasses.replace(failed, messages=(*failed.messages, KEPT))
        return summarise(self._names[place], failed, None)
