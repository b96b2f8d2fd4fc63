"""The macros, run by an interpreter of VBA on a pretended Windows or macOS."""

import re

from pyopenvba.apps.excel import ExcelApplication

from sdom_xl.workbook import controls
from tests.excel.accounts import AWKWARD

NAME = f"{AWKWARD} 한Ａ.xlsm"


def compiled(source, mac):
    excel = ExcelApplication()
    excel.add_workbook()
    excel.add_module(source.replace("#If Mac", f"#If {mac}"), name="SdomMacros")
    return excel


# One class plays WScript.Shell, its environment, FileSystemObject and the open file.
WINDOWS_OBJECTS = """
Public Function ExpandEnvironmentStrings(path): ExpandEnvironmentStrings = path: End Function
Public Function OpenTextFile(path, mode, create, format)
    Note "open " & path & " " & format
    If Range("C3").Value <> 0 Then Err.Raise Range("C3").Value
    Set OpenTextFile = Me
End Function
Public Function ReadLine(): ReadLine = "C:\\100%\\python.exe": End Function
Public Sub CloseFile(): End Sub
Public Function Environment(kind): Set Environment = Me: End Function
Public Property Let Item(name, value): Note name & "=" & value: End Property
Public Function Run(command, style, wait)
    Note command & " | " & style & " " & wait
    If Range("C4").Value <> 0 Then Err.Raise Range("C4").Value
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


def click_macro(source, macro, mac, answer, open_error=0, run_error=0):
    """Run the macro on a pretended system that gives `answer`: its calls, status and boxes."""
    system = "Macintosh (Intel) Version 14.5" if mac else "Windows (64-bit) NT 10.00"
    source = source.replace("Application.OperatingSystem", f'"{system}"').replace("excelApp.Hwnd", "4321")
    source = re.sub(r"ThisWorkbook\.Name\b", 'Range("C1").Value', source).replace(".Close\n", ".CloseFile\n")
    excel = compiled(source, mac)
    excel.add_module(SYSTEM, name="Pretence")
    excel.add_module(WINDOWS_OBJECTS, name="WindowsObject", kind="class")
    excel.add_named_range(controls.STATUS, "=Sheet1!$A$1")
    excel.add_named_range(controls.REQUEST, "=Sheet1!$A$2")
    sheet = excel.sheet(1)
    sheet.set_value("C1", NAME)
    sheet.set_value("C2", answer)
    sheet.set_value("C3", open_error)
    sheet.set_value("C4", run_error)
    excel.run(macro)
    return sheet.value("D1").splitlines(), sheet.value("A1"), excel.dialogs
