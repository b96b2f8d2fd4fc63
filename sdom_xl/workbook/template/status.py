"""The formulas by which Start tells whether the results still match the inputs.

Formulas need no macros, follow inputs that are formulas themselves, and leave Undo alone. A solve in Excel
copies the inputs' checksum into a cell, so Excel only ever compares a checksum with one of its own.
"""

from xlsxwriter import Workbook
from xlsxwriter.utility import quote_sheetname, xl_rowcol_to_cell
from xlsxwriter.worksheet import Worksheet

from sdom_xl.case.inputs import HOURLY_SHEET, SCENARIOS_SHEET, TABLES
from sdom_xl.workbook import controls
from sdom_xl.workbook.results.layout import SUMMARY
from sdom_xl.workbook.results.summary import FINISHED_CELL, STATUS_CELL
from sdom_xl.workbook.template.guide import INPUT_GUIDE

# What a program that does not calculate shows
UNCALCULATED = "Summary shows whether this workbook has been solved, and when."
CHANGED = "Inputs have changed since the last solve. Solve again to bring the results up to date."
OUT_OF_DATE = "Out of date. The results are those of an earlier solve, not of the latest."

_HIDDEN_COLUMN = 3
_LONG_SHEETS = {HOURLY_SHEET, *(table.profile_sheet for table in TABLES)}
_SOLVED_SHEETS = [name for name in INPUT_GUIDE if name != SCENARIOS_SHEET]
_UNKNOWN = "?"
# How much of the start of each text is looked at, and of its end. Excel allows a formula 8,192 characters.
_LETTERS = 32
_LAST_LETTERS_IN_TABLES = 8


def name_cell(book: Workbook, sheet: Worksheet, name: str, row: int, column: int) -> None:
    cell = xl_rowcol_to_cell(row, column, row_abs=True, col_abs=True)
    book.define_name(name, f"={quote_sheetname(sheet.name)}!{cell}")


def add_hidden_cells(book: Workbook, sheet: Worksheet) -> None:
    sheet.set_column(_HIDDEN_COLUMN, _HIDDEN_COLUMN + 2, options={"hidden": True})
    names = (controls.REQUEST, controls.INPUTS_SOLVED, controls.FINISHED, controls.INPUTS_NOW)
    for row, name in enumerate(names):
        name_cell(book, sheet, name, row, _HIDDEN_COLUMN)
    # An empty stored result makes LibreOffice calculate a formula on opening, as Excel does anyway.
    parts = []
    for row, name in enumerate(_SOLVED_SHEETS, len(names)):
        extent = (xl_rowcol_to_cell(row, _HIDDEN_COLUMN + offset) for offset in (1, 2))
        for column, formula in enumerate((_checksum(name, *extent), *_extent(name)), _HIDDEN_COLUMN):
            sheet.write_formula(row, column, formula, None, "")
        parts.append(xl_rowcol_to_cell(row, _HIDDEN_COLUMN))
    # Without the decimal mark of this computer, so that it holds on a colleague's.
    joined = '=SUBSTITUTE("inputs "&' + '&" "&'.join(parts) + ',",",".")'
    sheet.write_formula(names.index(controls.INPUTS_NOW), _HIDDEN_COLUMN, joined, None, "")


def results_formula() -> str:
    # INDIRECT keeps pointing at the current Summary when the planner renames an old one to keep it.
    status, finished = (f'INDIRECT("{SUMMARY}!{cell}")' for cell in (STATUS_CELL, FINISHED_CELL))
    untracked = f'OR({controls.FINISHED}<>{finished},ISNUMBER(FIND("{_UNKNOWN}",{controls.INPUTS_SOLVED})))'
    answers = [
        (f'{status}=""', '"No results yet."'),
        (f'{status}="Out of date"', f'"{OUT_OF_DATE}"'),
        (untracked, f'"Solved "&{finished}&". Whether inputs have changed since is not known."'),
        (f"{controls.INPUTS_NOW}<>{controls.INPUTS_SOLVED}", f'"{CHANGED}"'),
    ]
    formula = f'"Up to date. Solved "&{finished}&"."'
    for condition, answer in reversed(answers):
        formula = f"IF({condition},{answer},{formula})"
    return f'=IFERROR({formula},"{UNCALCULATED}")'


def _extent(name: str) -> tuple[str, str]:
    """Formulas for more rows and columns than the sheet's table has."""
    whole = _whole(name)
    return (
        f"=MAX(COUNTA(INDEX({whole},0,1)),COUNTA(INDEX({whole},0,2)))+100",
        f"=MAX(COUNTA(INDEX({whole},4,0)),COUNTA(INDEX({whole},5,0)))+10",
    )


def _whole(name: str) -> str:
    """Parts of this, picked with INDEX, survive the deleting of rows and columns; a plain range would not."""
    return f"{quote_sheetname(name)}!$1:$1048576"


def _checksum(name: str, rows: str, columns: str) -> str:
    """A weighted sum of a sheet's numbers, and one of its text. `rows` and `columns` are cells."""
    whole = _whole(name)
    cells = f"INDEX({whole},1,1):INDEX({whole},{rows},{columns})"
    text = f"INDEX({whole},1,1):INDEX({whole},{5 if name in _LONG_SHEETS else rows},{columns})"

    def weights(area: str) -> str:
        return f"(1+MOD(ROW({area})*(7+COLUMN({area})),1009)/1024)"

    # An hourly header starts with its zone and ends with its series and unit. Tables have far more cells.
    last = _LETTERS if name in _LONG_SHEETS else _LAST_LETTERS_IN_TABLES
    parts = [f"MID({text},{n + 1},1)" for n in range(_LETTERS)]
    parts += [f"RIGHT({text},{n + 1})" for n in range(last)]
    letters = "+".join(f'{31 + 6 * n}*CODE({part}&" ")' for n, part in enumerate(parts, 1))
    spelling = f"(LEN({text})+{letters})"
    sums = (
        f'SUMPRODUCT({cells},{weights(cells)})&"/"&COUNT({cells})&"/"&'
        f"SUMPRODUCT((1-ISNUMBER({text}))*{weights(text)}*{spelling})"
    )
    return f'=IF(ISREF(INDEX({whole},1,1)),IFERROR({sums},"{_UNKNOWN}"),"absent")'
