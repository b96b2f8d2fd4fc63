"""The macros' source: what is shipped, whether it compiles, and its Windows and macOS branches."""

import re
from pathlib import Path

import pytest
from pyopenvba.apps.excel import ExcelApplication
from pyopenvba.exceptions import VBACompileError
from pyvbaanalysis import ConditionalCompilationEnvironment, analyze_loose_files

from sdom_xl.workbook import controls
from tests.excel.accounts import AWKWARD, hex_digits

ROOT = Path(__file__).parents[2]
SOURCE = (ROOT / "sdom_xl/excel/vba/SdomMacros.bas").read_text("ascii")
NAME = f"{AWKWARD} 한Ａ.xlsm"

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


def compiled(source, mac):
    excel = ExcelApplication()
    excel.add_workbook()
    excel.add_module(source.replace("#If Mac", f"#If {mac}"), name="SdomMacros")
    return excel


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


# One class plays WScript.Shell, its environment, FileSystemObject and the open file.
WINDOWS_OBJECTS = """
Public Function ExpandEnvironmentStrings(path): ExpandEnvironmentStrings = path: End Function
Public Function OpenTextFile(path, mode, create, format)
    Note "open " & path & " " & format
    Set OpenTextFile = Me
End Function
Public Function ReadLine(): ReadLine = "C:\\100%\\python.exe": End Function
Public Sub CloseFile(): End Sub
Public Function Environment(kind): Set Environment = Me: End Function
Public Property Let Item(name, value): Note name & "=" & value: End Property
Public Function Run(command, style, wait)
    Note command & " | " & style & " " & wait
    Run = Range("C2").Value
End Function
"""

SYSTEM = """
Public Sub Note(text): Range("D1").Value = Range("D1").Value & text & vbLf: End Sub
Public Function CreateObject(name): Set CreateObject = New WindowsObject: End Function
Public Function AppleScriptTask(file, handler, parameter)
    Note file & " " & handler & " " & parameter
    AppleScriptTask = Range("C2").Value
End Function
"""


def click_solve(mac, answer):
    """Run SdomSolve on a pretended system that gives `answer`: its calls, status and boxes."""
    system = "Macintosh (Intel) Version 14.5" if mac else "Windows (64-bit) NT 10.00"
    source = SOURCE.replace("Application.OperatingSystem", f'"{system}"').replace("excelApp.Hwnd", "4321")
    source = source.replace("ThisWorkbook.Name)", 'Range("C1").Value)').replace(".Close\n", ".CloseFile\n")
    excel = compiled(source, mac)
    excel.add_module(SYSTEM, name="Pretence")
    excel.add_module(WINDOWS_OBJECTS, name="WindowsObject", kind="class")
    excel.add_named_range(controls.STATUS, "=Sheet1!$A$1")
    excel.add_named_range(controls.REQUEST, "=Sheet1!$A$2")
    sheet = excel.sheet(1)
    sheet.set_value("C1", NAME)
    sheet.set_value("C2", answer)
    excel.run("SdomSolve")
    return sheet.value("D1").splitlines(), sheet.value("A1"), excel.dialogs


def test_the_windows_branch_tries_the_python_then_starts_it_hidden_without_waiting():
    calls, status, boxes = click_solve(mac=False, answer=0)
    launcher = r'"%SDOM_XL_PYTHON%" -I "%USERPROFILE%\.sdom-xl\launcher.py"'
    assert calls == [
        r"open %USERPROFILE%\.sdom-xl\python.txt -1",
        r"SDOM_XL_PYTHON=C:\100%\python.exe",
        f"{launcher} ready | 0 True",
        f"{launcher} solve {hex_digits(NAME)} 4321 | 0 False",
    ]
    assert (status, boxes) == ("Starting Python…", [])


def test_the_macos_branch_calls_the_installed_script():
    calls, status, boxes = click_solve(mac=True, answer="started")
    assert calls == [f"sdom-xl.applescript startPython solve {hex_digits(NAME)}"]
    assert (status, boxes) == ("Starting Python…", [])


@pytest.mark.parametrize(("mac", "answer", "reason"), [(False, 103, "does not work"), (True, "gone", "gone")])
def test_a_broken_python_gives_the_remedy_on_start_and_in_a_box(mac, answer, reason):
    _, status, (box,) = click_solve(mac, answer)
    assert "sdom-xl setup" in status and status in box[1] and reason in box[1]


def test_a_deleted_cell_is_named():
    excel = compiled(SOURCE, mac=False)
    excel.run("SdomSolve")
    (box,) = excel.dialogs
    assert controls.REQUEST in box[1]
