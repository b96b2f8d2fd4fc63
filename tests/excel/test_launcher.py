import ctypes
import os
import shutil
import subprocess
import sys
from unittest import mock

import pytest

from sdom_xl import files
from sdom_xl.excel import launcher
from tests.excel.accounts import AWKWARD, Account, hex_digits, write_package

NAME = f"--{AWKWARD} 🌞.xlsm"
BOOK = f"--book={NAME}"

without_message_boxes = pytest.mark.skipif(
    sys.platform != "linux", reason="a message box would wait for a click"
)
with_sh = pytest.mark.skipif(os.name == "nt", reason="Windows does not use start.sh")


@pytest.fixture
def account(tmp_path):
    return Account(tmp_path)


def launch(account, *arguments, cwd=None, **environment):
    command = [account.python, "-I", "-X", "utf8", account.folder / "launcher.py", *arguments]
    return run(account, command, cwd, **environment)


def run(account, command, cwd=None, **environment):
    environment = {**os.environ, **account.environment, **environment}
    return subprocess.run(command, cwd=cwd, env=environment, capture_output=True, encoding="utf-8")


def test_the_name_and_window_arrive_intact_and_output_is_logged(account):
    done = launch(account, "solve", hex_digits(NAME), "-1234")
    assert (done.returncode, done.stderr) == (0, "")
    assert account.runs() == [["solve", BOOK, "--window=-1234"]]
    assert "output of solve é計" in account.log()


def test_the_launcher_and_the_package_name_the_same_user_folder(temporary_home):
    assert launcher.user_folder() == files.user_folder() == temporary_home / ".sdom-xl"


def test_ready_starts_nothing(account):
    assert launch(account, "ready").returncode == 0
    assert account.runs() == []


def test_a_crash_is_reported_through_the_workbook(account):
    done = launch(account, "check", hex_digits(NAME), "7", FAILING="check")
    assert (done.returncode, done.stderr) == (1, "")
    assert account.runs() == [["check", BOOK, "--window=7"], ["crashed", BOOK, "--window=7"]]
    assert "RuntimeError: it broke" in account.log()


@without_message_boxes
def test_a_missing_installation_gives_the_remedy_and_the_log(account):
    shutil.rmtree(account.package)
    told = launch(account, "solve", hex_digits(NAME)).stderr
    assert "sdom-xl setup" in told and str(account.folder / "excel.log") in told and NAME in told
    assert "No module named 'sdom_xl'" in account.log()


@without_message_boxes
def test_a_log_that_cannot_be_written_is_reported(account):
    (account.folder / "excel.log").mkdir()
    assert "could not be started with its log in" in launch(account, "solve", hex_digits(NAME)).stderr


@without_message_boxes
@pytest.mark.parametrize("line", ["", "solve", "solve 006", "solve a.xlsm", "-c 0061", "solve 0061 --x"])
def test_other_arguments_are_refused(account, line):
    done = launch(account, *line.split())
    assert done.returncode == 2 and "sdom-xl setup" in done.stderr
    assert account.runs() == []


def test_modules_beside_the_workbook_are_not_imported(account, tmp_path):
    for folder in (tmp_path / "studies", account.folder):
        write_package(folder / "sdom_xl", "")
    launch(account, "solve", "0061", cwd=tmp_path / "studies", PYTHONPATH=str(tmp_path / "studies"))
    assert account.runs() == [["solve", "--book=a"]]


def test_a_full_log_is_set_aside_once(account):
    for filling in ("1", "2"):
        (account.folder / "excel.log").write_text(filling * (launcher.LOG_LIMIT_BYTES + 1))
        launch(account, "solve", "0061")
    assert len(account.log()) < 1000
    assert sorted(path.name for path in account.folder.glob("*.log")) == ["excel.log", "excel.old.log"]
    assert set((account.folder / "excel.old.log").read_text()) == {"2"}


@with_sh
def test_the_start_script_takes_the_request_as_applescript_passes_it(account):
    assert run(account, ["/bin/sh", account.folder / "start.sh", f"solve {hex_digits(NAME)}"]).returncode == 0
    assert account.wait_for_run() == [["solve", BOOK]]


@with_sh
def test_the_start_script_fails_when_the_python_is_gone(account):
    account.python.unlink()
    done = run(account, ["/bin/sh", account.folder / "start.sh", "solve 0061"])
    assert done.returncode != 0 and str(account.python) in done.stderr


def test_tell_passes_the_text_as_data(capsys):
    with mock.patch.object(sys, "platform", "darwin"), mock.patch.object(subprocess, "run") as osascript:
        launcher.tell(NAME)
    *script, separator, text = osascript.call_args.args[0]
    assert (separator, text) == ("--", NAME) and AWKWARD not in " ".join(script)

    with mock.patch.object(sys, "platform", "win32"), mock.patch.object(ctypes, "windll", create=True) as dll:
        launcher.tell(NAME)
    assert dll.user32.MessageBoxW.call_args.args[1] == NAME
    assert capsys.readouterr().err == f"{NAME}\n" * 2
