"""The set-up files and their script. .ci/try-set-up runs them with a real installation."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import install

ROOT = Path(__file__).parents[1]
MAC, WINDOWS = ROOT / "Set up on macOS.command", ROOT / "Set up on Windows.cmd"


@pytest.fixture
def home(tmp_path, monkeypatch):
    monkeypatch.setattr(Path, "home", lambda: tmp_path)
    monkeypatch.setattr(install, "is_suitable", lambda: True)
    return tmp_path


def run_install(monkeypatch, failing=None):
    """The exit code, the commands and the files opened. A command with the argument `failing` fails."""
    commands, opened = [], []

    def succeeds(python, *arguments, quiet=False):
        commands.append(arguments)
        return failing not in arguments

    monkeypatch.setattr(install, "succeeds", succeeds)
    monkeypatch.setattr(install, "open_in_excel", opened.append)
    return install.main([]), commands, opened


def test_each_file_has_the_line_ends_and_mode_that_its_system_needs():
    windows = WINDOWS.read_bytes()
    assert windows.isascii() and windows.count(b"\n") == windows.count(b"\r\n") > 0
    assert b"\r" not in MAC.read_bytes() and os.access(MAC, os.X_OK)


def test_a_planners_copy_is_never_replaced_and_an_unused_one_is_not_repeated(tmp_path):
    first = install.copy_template(tmp_path)
    assert install.copy_template(tmp_path) == first
    first.write_bytes(b"My study")
    second = install.copy_template(tmp_path)
    assert (first.read_bytes(), second.read_bytes()) == (b"My study", install.TEMPLATE.read_bytes())


def test_without_a_documents_folder_the_copy_is_opened_from_home(home, monkeypatch):
    code, _, opened = run_install(monkeypatch)
    assert (code, opened) == (0, [home / "SDOM study.xlsm"])


@pytest.mark.parametrize(("failing", "rebuilt"), [(None, False), ("--suitable", True), ("--version", True)])
def test_only_a_broken_environment_is_made_anew(home, monkeypatch, failing, rebuilt):
    code, commands, _ = run_install(monkeypatch, failing)
    assert (code, any("--clear" in command for command in commands)) == (0, rebuilt)


def test_another_folder_of_the_same_name_is_left_alone(home, monkeypatch, capsys):
    (home / "sdom-xl-python/mine").mkdir(parents=True)
    assert run_install(monkeypatch) == (1, [], [])
    assert "Rename it" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("failing", "said"), [("install", "could not be installed"), ("setup", "errors above")]
)
def test_a_failed_step_ends_set_up_with_its_remedy(home, monkeypatch, capsys, failing, said):
    code, _, opened = run_install(monkeypatch, failing)
    assert (code, opened) == (1, []) and said in capsys.readouterr().err


def test_an_old_python_is_told_where_to_get_a_new_one(monkeypatch, capsys):
    monkeypatch.setattr(install, "OLDEST_PYTHON", (sys.version_info.major, sys.version_info.minor + 1))
    assert (install.main(["--suitable"]), install.main([])) == (1, 1)
    assert "https://www.python.org/downloads/" in capsys.readouterr().err


@pytest.mark.parametrize(("suitable", "code", "said"), [(True, 7, "installing"), (False, 1, "python.org")])
def test_this_systems_file_runs_the_script_or_says_where_to_get_python(tmp_path, suitable, code, said):
    folder = tmp_path / "Zoë & co (1)"
    folder.mkdir()
    file = shutil.copy(WINDOWS if os.name == "nt" else MAC, folder)
    script = f"import sys\nif sys.argv[1:]: sys.exit({int(not suitable)})\nprint('installing')\nsys.exit(7)"
    (folder / "install.py").write_text(script)
    command = f'"{file}"' if os.name == "nt" else [file]
    done = subprocess.run(command, shell=os.name == "nt", stdin=subprocess.DEVNULL, capture_output=True)
    assert done.returncode == code and said.encode() in done.stdout
