"""Installs or upgrades sdom-xl for this user, connects Excel's buttons and opens a copy of the template.

The two "Set up on" files run this. It needs only the standard library.
"""

import argparse
import importlib.util
import itertools
import os
import subprocess
import sys
import sysconfig
from pathlib import Path

DOWNLOAD = Path(__file__).resolve().parent
TEMPLATE = DOWNLOAD / "workbook" / "SDOM_template.xlsm"
OLDEST_PYTHON = (3, 11)
GET_PYTHON = "Install 64-bit Python 3.11 or newer from https://www.python.org/downloads/"


class SetUpError(Exception):
    """What went wrong, and the remedy."""


def is_suitable() -> bool:
    """Whether this Python can make an environment, and the solver's packages are built for it."""
    return (
        sys.version_info >= OLDEST_PYTHON
        and sys.maxsize > 2**32
        and not sysconfig.get_config_var("Py_GIL_DISABLED")
        and importlib.util.find_spec("ensurepip") is not None
    )


def succeeds(python: Path, *arguments: str, quiet: bool = False) -> bool:
    output = subprocess.DEVNULL if quiet else None
    try:
        return subprocess.call([str(python), "-I", *arguments], stdout=output, stderr=output) == 0
    except OSError:
        return False


def prepare_environment(folder: Path) -> Path:
    """The environment's Python. One that no longer works, as after removing its Python, is made anew."""
    python = folder / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")
    if folder.exists() and any(folder.iterdir()) and not (folder / "pyvenv.cfg").exists():
        raise SetUpError(f"{folder} is not a Python environment, so it was left alone. Rename it.")
    checks = [(__file__, "--suitable"), ("-m", "pip", "--version")]
    if all(succeeds(python, *check, quiet=True) for check in checks):
        print(f"Upgrading sdom-xl in {folder}", flush=True)
        return python
    print(f"Installing sdom-xl in {folder}", flush=True)
    if not succeeds(Path(sys.executable), "-m", "venv", "--clear", str(folder)):
        raise SetUpError(f"{folder} could not be made. Check that the disk has room, and close Excel.")
    return python


def copy_template(folder: Path) -> Path:
    """An unused copy of the template in `folder`. No file is ever replaced."""
    # Only the bytes are copied, so the copy lacks the download's mark, for which Excel blocks macros.
    content = TEMPLATE.read_bytes()
    number = itertools.count(2)
    path = folder / "SDOM study.xlsm"
    while os.path.lexists(path):
        try:
            if path.read_bytes() == content:
                return path
        except OSError:
            pass  # It is open in Excel, or is not a file.
        path = folder / f"SDOM study {next(number)}.xlsm"
    with path.open("xb") as copy:
        copy.write(content)
    return path


def open_in_excel(path: Path) -> None:
    if sys.platform == "win32":
        os.startfile(path)
    elif sys.platform == "darwin":
        subprocess.call(["/usr/bin/open", "-b", "com.microsoft.Excel", str(path)])


def install() -> None:
    if not is_suitable():
        raise SetUpError(f"sdom-xl cannot use {sys.executable}. {GET_PYTHON}")
    if not TEMPLATE.is_file():
        raise SetUpError("Part of the download is missing. Unzip all of it, and keep its files together.")
    environment = Path.home() / "sdom-xl-python"
    python = prepare_environment(environment)
    print("This can take a few minutes.", flush=True)
    # pip installs a folder again even if its version number is the same.
    options = ["--quiet", "--disable-pip-version-check", "--prefer-binary", "--upgrade"]
    if not succeeds(python, "-m", "pip", "install", *options, str(DOWNLOAD)):
        raise SetUpError(
            "The packages could not be installed; the reason is above. If it is the connection, go online or "
            "ask for your organisation's pip settings. If a file is in use, let any solve finish. If a "
            f"package is not built for this Python yet, delete {environment} and replace Python with the "
            "version before it, from https://www.python.org/downloads/"
        )
    if not succeeds(python, "-m", "sdom_xl", "setup"):
        raise SetUpError("The buttons cannot work yet. Do what the errors above say.")
    try:
        study = copy_template(Path.home() / "Documents")
    except OSError:
        # Documents may be elsewhere, or closed to programs.
        study = copy_template(Path.home())
    print(f"Your copy of the template is {study}")
    print(f'In a terminal, the sdom-xl command is "{python.with_name("sdom-xl")}"', flush=True)
    open_in_excel(study)


def main(arguments: "list[str]") -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--suitable", action="store_true", help="only exit with 0 if this Python will do")
    if parser.parse_args(arguments).suitable:
        return 0 if is_suitable() else 1
    try:
        install()
    except (SetUpError, OSError) as error:
        print(f"\nSet-up did not finish. {error}\nThen run set-up again.", file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    # A redirected stream on Windows has a code page that cannot hold every name.
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    sys.exit(main(sys.argv[1:]))
