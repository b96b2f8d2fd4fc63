"""The hardware and the versions that the figures belong to."""

import contextlib
import platform
import re
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import psutil

from benchmarks.markdown import table
from benchmarks.process import cores


def describe() -> dict[str, str]:
    return {
        "Processor": _processor(),
        "Usable cores": str(len(cores())),
        "Memory": f"{psutil.virtual_memory().total / 1e9:.1f} GB",
        "System": f"{platform.system()} {platform.machine()}",
        "Python": platform.python_version(),
        **{package: version(package) for package in ("sdom-xl", "numpy", "scipy", "pyomo", "highspy")},
    }


def report(description: dict[str, str]) -> str:
    return "## Hardware and versions\n\n" + table([description])


def _processor() -> str:
    with contextlib.suppress(OSError, subprocess.CalledProcessError):
        if sys.platform == "darwin":
            return subprocess.check_output(["sysctl", "-n", "machdep.cpu.brand_string"], text=True).strip()
        if found := re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text(encoding="utf-8")):
            return found[1]
    return platform.processor() or platform.machine()
