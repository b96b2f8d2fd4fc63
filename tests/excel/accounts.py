"""A user account that has been set up, with a stand-in for sdom_xl.excel that notes how it was run."""

import json
import os
import sys
import time
import venv
from pathlib import Path
from unittest import mock

from sdom_xl.excel import setup

AWKWARD = "Zoë's a&b =100%PATH% $x 計画" + ("" if os.name == "nt" else ' "q"')

_STAND_IN = """
import json, os, sys
from pathlib import Path

with open(Path.home() / "runs.jsonl", "a") as runs:
    print(json.dumps(sys.argv[1:]), file=runs)
print("output of", sys.argv[1], "é計")
if sys.argv[1] in os.environ.get("FAILING", ""):
    raise RuntimeError("it broke")
"""


class Account:
    def __init__(self, root):
        self.home = root / f"home {AWKWARD}"
        self.folder = self.home / ".sdom-xl"
        self.environment = {"HOME": str(self.home), "USERPROFILE": str(self.home)}
        self.home.mkdir()
        prefix = root / f"python {AWKWARD}"
        venv.create(prefix, symlinks=os.name != "nt")
        self.python = prefix / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
        self.package = next(prefix.rglob("site-packages")) / "sdom_xl"
        write_package(self.package, _STAND_IN)
        self.set_up()

    def set_up(self):
        with (
            mock.patch.dict(os.environ, self.environment),
            mock.patch.object(sys, "executable", str(self.python)),
        ):
            return setup.set_up()

    def runs(self):
        path = self.home / "runs.jsonl"
        return [json.loads(line) for line in path.read_text().splitlines()] if path.exists() else []

    def log(self):
        path = self.folder / "excel.log"
        return path.read_text("utf-8", errors="replace") if path.exists() else ""

    def wait_for_run(self):
        """The runs so far, once one that was started in the background has ended."""
        deadline = time.monotonic() + 60
        while "ended with" not in self.log() and time.monotonic() < deadline:
            time.sleep(0.05)
        return self.runs()


def write_package(folder: Path, main):
    (folder / "excel").mkdir(parents=True)
    (folder / "__init__.py").touch()
    (folder / "excel/__init__.py").touch()
    (folder / "excel/__main__.py").write_text(main, "utf-8")


def hex_digits(name):
    return name.encode("utf-16-be").hex().upper()
