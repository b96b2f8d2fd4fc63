"""The macros' source: what is shipped, whether it compiles, and its Windows and macOS branches."""

import re
from pathlib import Path

import pytest
from pyopenvba.exceptions import VBACompileError
from pyvbaanalysis import ConditionalCompilationEnvironment, analyze_loose_files

from sdom_xl.workbook import controls
from tests.excel.accounts import hex_digits
from tests.excel.macros import NAME, click_macro, compiled

ROOT = Path(__file__).parents[2]
SOURCE = (ROOT / "sdom_xl/excel/vba/SdomMacros.bas").read_text("ascii")
STARTING = "Starting Python… If this stays, look for a message box behind Excel."

# The analyser knows only Windows' library. This is the signature that Microsoft documents.
MAC_ONLY_BUILT_IN = """
Public Function AppleScriptTask(file As String, handler As String, parameter As String) As String
    AppleScriptTask = file & handler & parameter
End Function
"""

both_platforms = pytest.mark.parametrize("mac", [False, True], ids=["Windows", "macOS"])


def findings(source, mac, folder):
    (folder / "SdomMacros.bas").write_text(source + MAC_ONLY_BUILT_IN * mac)
    platform = ConditionalCompilationEnvironment(compiler_constants={"Mac": mac})
    found = analyze_loose_files([folder / "SdomMacros.bas"], conditional_compilation=platform)
    return [problem.message for problem in found["SdomMacros"]]


@pytest.mark.filterwarnings("ignore:::oletools.olevba")
def test_the_shipped_workbook_holds_the_source():
    from oletools.olevba import VBA_Parser  # Here, so that the filter covers its import.

    parser = VBA_Parser(str(ROOT / "workbook/SDOM_template.xlsm"))
    modules = {name: code for _, _, name, code in parser.extract_macros()}
    parser.close()
    assert modules["SdomMacros.bas"] == SOURCE.replace("\n", "\r\n")


def test_the_macros_are_those_of_the_buttons():
    assert re.findall(r"^Public Sub (\w+)\(\)", SOURCE, re.MULTILINE) == list(controls.BUTTONS.values())


@both_platforms
def test_the_source_passes_both_checkers(mac, tmp_path):
    assert findings(SOURCE, mac, tmp_path) == []
    compiled(SOURCE, mac)


@both_platforms
def test_the_analysis_sees_a_misspelt_name_in_the_active_branch_only(mac, tmp_path):
    assert "hots" in str(findings(SOURCE.replace("host.Run launcher", "hots.Run launcher"), mac, tmp_path))
    assert ("anwser" in str(findings(SOURCE.replace("answer <>", "anwser <>"), mac, tmp_path))) == mac


@both_platforms
def test_the_compiler_sees_a_missing_end_if(mac):
    with pytest.raises(VBACompileError):
        compiled(SOURCE.replace("    End If\n", ""), mac)


def click_solve(mac, answer):
    return click_macro(SOURCE, "SdomSolve", mac, answer)


def test_the_windows_branch_tries_the_python_then_starts_it_hidden_without_waiting():
    calls, status, boxes = click_solve(mac=False, answer=0)
    launcher = r'"%SDOM_XL_PYTHON%" -I "%USERPROFILE%\.sdom-xl\launcher.py"'
    assert calls == [
        r"open %USERPROFILE%\.sdom-xl\python.txt -1",
        r"SDOM_XL_PYTHON=C:\100%\python.exe",
        f"{launcher} ready | 0 True",
        f"{launcher} solve {hex_digits(NAME)} 4321 | 0 False",
    ]
    assert (status, boxes) == (STARTING, [])


def test_the_macos_branch_calls_the_installed_script():
    calls, status, boxes = click_solve(mac=True, answer="started")
    assert calls == [f"sdom-xl.applescript startPython solve {hex_digits(NAME)}"]
    assert (status, boxes) == (STARTING, [])


@pytest.mark.parametrize(("mac", "answer", "reason"), [(False, 103, "does not work"), (True, "gone", "gone")])
def test_a_broken_python_gives_the_remedy_on_start_and_in_a_box(mac, answer, reason):
    _, status, (box,) = click_solve(mac, answer)
    assert "sdom-xl setup" in status and status in box[1] and reason in box[1]


def test_a_deleted_cell_is_named():
    excel = compiled(SOURCE, mac=False)
    excel.run("SdomSolve")
    (box,) = excel.dialogs
    assert controls.REQUEST in box[1]


@pytest.mark.parametrize("code", [70, -2147024891, -2147023636])
@pytest.mark.parametrize(
    ("macro", "flag"), [("SdomSolve", ""), ("SdomSolveScenarios", " --scenarios"), ("SdomCheck", " --check")]
)
def test_where_excel_may_not_start_programs_the_status_gives_the_command(macro, flag, code):
    _, status, (box,) = click_macro(SOURCE, macro, False, 0, run_error=code)
    assert status.startswith("This computer does not let Excel start Python.") and status in box[1]
    assert status.endswith(rf'"C:\100%\python.exe" -m sdom_xl solve "{NAME}" --live{flag}')


@pytest.mark.parametrize("error", [{"open_error": 70}, {"run_error": -2147024894}])
def test_an_unreadable_record_or_a_missing_python_is_not_taken_for_a_block(error):
    _, status, _ = click_macro(SOURCE, "SdomSolve", False, 0, **error)
    assert "sdom-xl setup" in status
