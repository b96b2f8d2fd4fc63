"""Every module can be the first to be imported, and the tests are arranged as the source is."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

TESTS = Path(__file__).parent
SOURCE = TESTS.parent / "sdom_xl"

# Only the package's own modules are forgotten between imports, so the libraries load once.
IMPORT_EACH_FIRST = """
import importlib, sys

sys.dont_write_bytecode = False  # or every round would compile the package again
for module in sys.argv[1:]:
    for loaded in [name for name in sys.modules if name.partition(".")[0] == "sdom_xl"]:
        del sys.modules[loaded]
    print(module, flush=True)
    importlib.import_module(module)
"""


@pytest.mark.slow
def test_every_module_imports_alone():
    paths = sorted(path.relative_to(SOURCE.parent).with_suffix("") for path in SOURCE.rglob("*.py"))
    modules = [".".join(path.parts).removesuffix(".__init__") for path in paths]
    command = [sys.executable, "-c", IMPORT_EACH_FIRST, *modules]
    done = subprocess.run(command, cwd=SOURCE.parent, capture_output=True, text=True)
    assert done.returncode == 0, f"{done.stdout.split()[-1:]}\n{done.stderr}"
    assert "sdom_xl.solver" in done.stdout.split()


def test_each_folder_of_tests_is_named_after_a_package_or_module():
    folders = {path.parent.relative_to(TESTS) for path in TESTS.rglob("test_*.py")}
    unmatched = {f for f in folders if not ((SOURCE / f).is_dir() or (SOURCE / f"{f}.py").is_file())}
    assert unmatched == {Path("releases")}


def test_each_package_has_a_folder_of_tests():
    packages = [path.parent.name for path in SOURCE.glob("*/__init__.py")]
    assert packages
    assert [name for name in packages if not any((TESTS / name).rglob("test_*.py"))] == []


def test_no_test_module_is_imported():
    """What several of them share belongs in a helper module or in conftest.py."""
    imports_tests = re.compile(r"^(from|import) tests\b.*[. ]test_", re.MULTILINE)
    assert [path for path in TESTS.rglob("*.py") if imports_tests.search(path.read_text("utf-8"))] == []
