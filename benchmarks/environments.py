"""A virtual environment under build/ for each program that is raced. One that is there is used again."""

import os
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

_REPOSITORY = Path(__file__).absolute().parents[1]
BUILD = _REPOSITORY / "build"
_VERSIONS = (
    "import sys, importlib.metadata as m; print(*(f'{n} {m.version(n)}' for n in sys.argv[1:]), sep=', ')"
)


def with_packages(name: str, *requirements: str) -> Path:
    """The environment's Python."""
    folder = BUILD / f"{name}-venv"
    python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    # Made last, so that an installation that was cut short is done again
    complete = folder / "complete"
    if not complete.exists():
        print(f"Installing into {folder}", file=sys.stderr, flush=True)
        venv.create(folder, with_pip=True, symlinks=os.name != "nt")
        subprocess.run([python, "-I", "-m", "pip", "install", "--quiet", *requirements], check=True)
        complete.touch()
    return python


def commit_of(revision: str) -> str | None:
    found = _git("rev-parse", "--quiet", "--verify", "--short=12", f"{revision}^{{commit}}")
    return found.stdout.strip() or None


def with_commit(commit: str) -> Path:
    with tempfile.TemporaryDirectory() as scratch:
        archive = str(Path(scratch, "sdom-xl.tar.gz"))
        _git("archive", "--prefix=sdom-xl/", f"--output={archive}", commit).check_returncode()
        return with_packages(commit, archive)


def versions(python: Path, *packages: str) -> str:
    return subprocess.check_output([python, "-I", "-c", _VERSIONS, *packages], text=True).strip()


def _git(*words: str) -> subprocess.CompletedProcess[str]:
    return subprocess.run(["git", *words], cwd=_REPOSITORY, stdout=subprocess.PIPE, text=True)
