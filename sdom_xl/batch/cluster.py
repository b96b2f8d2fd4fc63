"""Runs jobs on a Dask cluster. Inputs and results travel with the job, so no disk need be shared."""

import threading
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

from sdom_xl.batch.pool import CRASHED, prepare_worker
from sdom_xl.messages import InputError, SdomError
from sdom_xl.version import __version__

_Job = TypeVar("_Job")
_Result = TypeVar("_Result")

_CONNECT_SECONDS = 15


def run_on_cluster(
    function: Callable[[_Job], _Result],
    jobs: Sequence[Callable[[], _Job]],
    address: str,
    cancel: threading.Event,
) -> Iterator[tuple[int, _Result | BaseException]]:
    """As `run_locally`. Dask itself gives the job of a worker that dies to another."""
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError('--scheduler needs Dask. Install it with: pip install ".[cluster]"') from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f'No Dask scheduler answers at "{address}" ({error}). Check its address.') from None

    waiting = list(enumerate(jobs))[::-1]
    running: dict[int, Any] = {}
    with client:
        while (waiting or running) and not cancel.is_set():
            # Enough to keep every thread busy and let an adaptive cluster grow, without sending all at once.
            room = 2 * sum(client.nthreads().values()) + 2 - len(running) if waiting else 0
            for place, build in [waiting.pop() for _ in range(min(room, len(waiting)))]:
                try:
                    running[place] = client.submit(_on_worker, __version__, function, build(), pure=False)
                except SdomError as error:
                    yield place, error
            for place in [place for place, future in running.items() if future.done()]:
                try:
                    result = running.pop(place).result()
                except KilledWorker:
                    result = SdomError(CRASHED)
                except SdomError as error:
                    result = error
                except Exception as error:
                    result = SdomError(f"The cluster could not run it ({type(error).__name__}: {error}).")
                yield place, result
            time.sleep(0.2)


def _on_worker(version: str, function: Callable[[_Job], _Result], job: _Job) -> _Result:
    if version != __version__:
        raise SdomError(f"A worker has sdom-xl {__version__}, not {version}. Install the same on all.")
    prepare_worker()
    return function(job)
