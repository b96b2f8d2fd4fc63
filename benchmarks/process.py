"""Runs commands, and measures the time and memory of each together with the processes it starts."""

import contextlib
import json
import os
import re
import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import psutil

_POLL_SECONDS = 0.02
# Looking for children means listing every process, which would disturb the timing if done each poll.
_LISTING_SECONDS = 0.5
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1")


def cores() -> list[int]:
    process = psutil.Process()
    return process.cpu_affinity() if hasattr(process, "cpu_affinity") else list(range(os.cpu_count() or 1))


class Process:
    """A command that runs in a new `folder`, which also takes its output and its temporary files."""

    def __init__(
        self,
        command: Sequence[object],
        folder: Path,
        core: int | None = None,
        environment: Mapping[str, str] = {},
    ) -> None:
        folder.mkdir()
        self.folder = folder
        self.seconds = 0.0
        self.peak_bytes = 0
        self.killed = False
        self.exit_code: int | None = None
        self._cpu_seconds: dict[int, float] = {}
        self._children: list[psutil.Process] = []
        environment = {
            **os.environ,
            "TMPDIR": str(folder),
            **environment,
            **({} if core is None else _ONE_THREAD),
        }
        with (folder / "stdout").open("wb") as stdout, (folder / "stderr").open("wb") as stderr:
            self._started = self._listed = time.perf_counter()
            self._root = psutil.Popen(
                [str(word) for word in command],
                stdin=subprocess.DEVNULL,
                stdout=stdout,
                stderr=stderr,
                cwd=folder,
                env=environment,
            )
        # macOS cannot pin a process.
        if core is not None and hasattr(psutil.Process, "cpu_affinity"):
            with contextlib.suppress(psutil.NoSuchProcess):
                self._root.cpu_affinity([core])

    @property
    def output(self) -> str:
        return (self.folder / "stdout").read_text(encoding="utf-8", errors="replace")

    def result(self) -> dict[str, Any]:
        """What a script that ended well left in result.json."""
        path = self.folder / "result.json"
        return json.loads(path.read_text(encoding="utf-8")) if self.exit_code == 0 and path.exists() else {}

    def finish(self, cap: float | None = None) -> None:
        """Waits for the end, or kills it after `cap` seconds."""
        wait([self], lambda: cap is not None and self.seconds >= cap)

    def figures(self) -> dict[str, Any]:
        errors = (self.folder / "stderr").read_text(encoding="utf-8", errors="replace")
        return {
            "seconds": self.seconds,
            "cpu_seconds": sum(self._cpu_seconds.values()),
            "peak_bytes": self.peak_bytes,
            "exit_code": self.exit_code,
            "log": errors.splitlines()[-30:],
        }

    def poll(self) -> None:
        if self.exit_code is not None:
            return
        now = time.perf_counter()
        self.seconds = now - self._started
        if now - self._listed > _LISTING_SECONDS:
            self._list_children()
        memory = 0
        for process in (self._root, *self._children):
            with contextlib.suppress(psutil.Error, OSError):
                self._cpu_seconds[process.pid] = sum(process.cpu_times()[:2])
                memory += _peak_bytes(process)
        self.peak_bytes = max(self.peak_bytes, memory)
        self.exit_code = self._root.poll()

    def kill(self) -> None:
        if self.exit_code is not None:
            return
        self._list_children()
        for process in (self._root, *self._children):
            with contextlib.suppress(psutil.NoSuchProcess):
                process.kill()
        self.killed, self.exit_code = True, int(self._root.wait())

    def _list_children(self) -> None:
        self._listed = time.perf_counter()
        with contextlib.suppress(psutil.NoSuchProcess):
            self._children = self._root.children(recursive=True)


def _peak_bytes(process: psutil.Process) -> int:
    """The system's own high-water mark where it keeps one, and otherwise the present size."""
    if sys.platform == "linux":
        found = re.search(rb"VmHWM:\s*(\d+)", Path("/proc", str(process.pid), "status").read_bytes())
        return int(found[1]) * 1024 if found else 0
    memory = process.memory_info()
    return getattr(memory, "peak_wset", memory.rss)


def wait(processes: Sequence[Process], enough: Callable[[], bool] = lambda: False) -> None:
    """Until all have ended or `enough` says so. None is left running, even after Ctrl-C."""
    try:
        while any(process.exit_code is None for process in processes) and not enough():
            time.sleep(_POLL_SECONDS)
            for process in processes:
                process.poll()
    finally:
        for process in processes:
            process.kill()
