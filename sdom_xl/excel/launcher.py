"""What a button starts: it runs sdom-xl, and shows a message if that could not report the outcome.

Set-up copies this file into the user's folder. It imports only the standard library, so that it still
runs when the installation is broken. Workbooks already in use call it, so its arguments are fixed:

    launcher.py ready
    launcher.py COMMAND HEX_NAME [WINDOW]
"""

import contextlib
import os
import re
import subprocess
import sys
import time
from pathlib import Path
from typing import IO

LOG_LIMIT_BYTES = 1_000_000

_REINSTALL = 'Double-click the "Set up" file in the sdom-xl download, or run "sdom-xl setup" in a terminal.'
_MAC_ALERT = (
    "on run argv",
    "activate",
    'display dialog (item 1 of argv) with title "sdom-xl" buttons {"OK"} default button 1',
    "end run",
)


def user_folder() -> Path:
    """Where this user's launcher, record of the interpreter and log are kept."""
    # Not AppData: what the Microsoft Store's Python writes there is hidden from other programs.
    return Path.home() / ".sdom-xl"


def log_path() -> Path:
    return user_folder() / "excel.log"


def tell(text: str) -> None:
    """Print `text` on standard error and, on Windows and macOS, show it in a box until that is closed."""
    with contextlib.suppress(OSError, ValueError):
        print(text, file=sys.stderr, flush=True)
    if sys.platform == "win32":
        import ctypes

        warning_icon, foreground, topmost = 0x30, 0x10000, 0x40000
        ctypes.windll.user32.MessageBoxW(None, text, "sdom-xl", warning_icon | foreground | topmost)
    elif sys.platform == "darwin":
        script = [part for line in _MAC_ALERT for part in ("-e", line)]
        with contextlib.suppress(OSError):
            subprocess.run(["/usr/bin/osascript", *script, "--", text], stdout=subprocess.DEVNULL)


def run_python(python: str, arguments: list[str], output: IO[bytes]) -> int:
    """Run `python` with no window, and return its exit code.

    -P keeps the current folder off the module path. -E ignores PYTHONPATH and its kin, which differ
    between a terminal and Excel. -I would also hide packages installed with `pip install --user`.
    """
    return subprocess.call(
        [python, "-E", "-P", "-u", "-X", "utf8", *arguments],
        cwd=user_folder(),
        stdin=subprocess.DEVNULL,
        stdout=output,
        stderr=subprocess.STDOUT,
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )


def main(arguments: list[str]) -> int:
    if arguments == ["ready"]:
        return 0
    request = re.fullmatch(r"([a-z][a-z-]*) ((?:[0-9A-Fa-f]{4})+)(?: (-?[0-9]+))?", " ".join(arguments))
    if not request:
        tell(f"This workbook's buttons do not match the installed sdom-xl. {_REINSTALL}")
        return 2
    command, digits, window = request.groups()
    name = bytes.fromhex(digits).decode("utf-16-be", errors="replace")
    options = [f"--book={name}", *([f"--window={window}"] if window else [])]
    try:
        if _run_logged(command, options) == 0:
            return 0
        if _run_logged("crashed", options) == 0:
            return 1
        reason = f"The details are in {log_path()}"
    except OSError as error:
        reason = f"Python could not be started with its log in {log_path()}: {error}"
    tell(f"sdom-xl stopped unexpectedly, and could not report back to {name}.\n\n{_REINSTALL}\n\n{reason}")
    return 1


def _run_logged(command: str, options: list[str]) -> int:
    _rotate_log()
    with log_path().open("ab", buffering=0) as log:
        _note(log, " ".join([command, *options, "with", sys.executable]))
        code = run_python(sys.executable, ["-m", "sdom_xl.excel", command, *options], log)
        _note(log, f"{command} ended with exit code {code}")
    return code


def _note(log: IO[bytes], text: str) -> None:
    log.write(f"[{time.strftime('%Y-%m-%d %H:%M:%S')}] {text}{os.linesep}".encode(errors="replace"))


def _rotate_log() -> None:
    # Windows refuses while another run has the log open; a later run will do it.
    with contextlib.suppress(OSError):
        if log_path().stat().st_size > LOG_LIMIT_BYTES:
            log_path().replace(log_path().with_suffix(".old.log"))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
