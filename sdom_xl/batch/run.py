"""A batch from end to end: read every workbook, run what has changed, and compare."""

import dataclasses
import functools
import threading
from collections.abc import Callable, Sequence
from pathlib import Path

from sdom_xl.batch import naming
from sdom_xl.batch.cluster import run_on_cluster
from sdom_xl.batch.folder import KEPT, OutputFolder
from sdom_xl.batch.job import Job, run_job
from sdom_xl.batch.pool import run_locally
from sdom_xl.batch.run_list import Options, Run, UnreadableBook, list_runs
from sdom_xl.messages import InfeasibleError, SdomError, StoppedError
from sdom_xl.report import outcome
from sdom_xl.report.comparison import RunSummary, summarise

# Told of each run as it ends: the run, whether it was skipped, and how many are still to be solved.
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
    """Every run, in the order of workbooks and scenarios. `starting` is told how many need solving."""
    books = list({book.resolve(): book for book in books}.values())
    requested = list_runs(books, options, cancel)
    folder = OutputFolder(output, books)
    names = naming.distinct(run.name for run in requested)
    readable = {place: run for place, run in enumerate(requested) if isinstance(run, Run)}
    unread = {place: run for place, run in enumerate(requested) if isinstance(run, UnreadableBook)}
    # The files of a workbook that cannot be read are kept for it, so no other run may take their names.
    listed = [names[place] for place in readable]
    held = {place: folder.stems_of(run.name, but=listed) for place, run in unread.items()}
    reserved = [stem for its in held.values() for stem in its]
    stems = dict(zip(readable, naming.file_stems(listed, reserved), strict=True))
    results: dict[int, RunSummary] = {}
    fingerprints: dict[int, str] = {}

    def failure(place: int, error: BaseException) -> RunSummary:
        if isinstance(error, OSError):
            error = SdomError(f"Cannot replace {error.filename}: {error.strerror}. Close it, and run again.")
        failed = outcome.failed(error)
        if any(map(folder.has_workbook, held[place] if place in held else [stems[place]])):
            failed = dataclasses.replace(failed, messages=(*failed.messages, KEPT))
        return summarise(names[place], failed, None)

    for place, run in enumerate(requested):
        try:
            if isinstance(run, UnreadableBook):
                raise run.error
            fingerprint = run.fingerprint()
            if earlier := folder.saved_run(stems[place], names[place], fingerprint):
                results[place] = earlier
            else:
                fingerprints[place] = fingerprint
        except Exception as error:
            results[place] = failure(place, error)
    for summary in results.values():
        listener(summary, summary.outcome.exit_code == 0, len(fingerprints))

    todo = list(fingerprints)
    starting(len(todo))
    jobs = [functools.partial(_job, names[place], readable[place]) for place in todo]
    if scheduler and jobs:
        finished = run_on_cluster(run_job, jobs, scheduler, cancel)
    else:
        finished = run_locally(run_job, jobs, workers, cancel)
    for turn, done in finished:
        place = todo[turn]
        try:
            # An earlier plan is removed only for a new plan, or a proof of infeasibility.
            if isinstance(done, InfeasibleError):
                folder.remove_run(stems[place])
            if isinstance(done, BaseException):
                raise done
            results[place] = folder.save_run(stems[place], readable[place].suffix, fingerprints[place], done)
        except Exception as error:
            results[place] = failure(place, error)
        listener(results[place], False, len(requested) - len(results))

    cancelled = StoppedError("The batch was cancelled before this run ended. Run it again to go on.")
    runs = [results.get(place) or failure(place, cancelled) for place in range(len(requested))]
    folder.compare(runs, {names[place]: stem for place, stem in stems.items()})
    return runs


def _job(name: str, run: Run) -> Job:
    return Job(name, run.case())
