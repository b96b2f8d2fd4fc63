"""The few calls to Excel that xlwings lacks or gets wrong: COM on Windows, Apple events on macOS."""

import atexit
import datetime as dt
import sys
from decimal import Decimal
from typing import Any

import xlwings as xw

from sdom_xl.tabular.grid import ErrorCell

# xlwings retries without a pause, so this many take well under a second.
_COM_ATTEMPTS = 50
# RPC_E_CALL_REJECTED, RPC_E_SERVERCALL_RETRYLATER and VBA_E_IGNORE
_COM_BUSY = (-2147418111, -2147417846, -2146777998)
_US_ENGLISH = 1033
_PROPERTY_PUT = 4
# Excel's XlCVError numbers
_ERRORS = {
    2000: "#NULL!",
    2007: "#DIV/0!",
    2015: "#VALUE!",
    2023: "#REF!",
    2029: "#NAME?",
    2036: "#NUM!",
    2042: "#N/A",
    2043: "#GETTING_DATA",
    2045: "#SPILL!",
    2046: "#CONNECT!",
    2047: "#BLOCKED!",
    2048: "#UNKNOWN!",
    2049: "#FIELD!",
    2050: "#CALC!",
}

_APPLE_EVENT_TIMED_OUT = -1712
_APPLE_EVENT_NOT_PERMITTED = -1743
_PING_SECONDS = 3


class Windows:
    def configure(self) -> None:
        if engine := sys.modules.get("xlwings._xlwindows"):
            vars(engine)["N_COM_ATTEMPTS"] = _COM_ATTEMPTS
            # This hook kills every Excel that shows no workbook, another program's included.
            atexit.unregister(engine.cleanup)

    def apps(self, window: int | None) -> list[xw.App]:
        if window and (engine := sys.modules.get("xlwings._xlwindows")):
            return [xw.App(impl=engine.App(xl=window))]
        return list(xw.apps)

    def ping(self, app: xw.App) -> None:
        """Nothing to do: a busy Excel turns COM calls down at once."""

    def is_busy(self, error: Exception) -> bool:
        if type(error).__name__ == "ExcelBusyError":
            return True
        details = getattr(error, "excepinfo", None)
        codes = (getattr(error, "hresult", None), getattr(error, "winerror", None), details and details[5])
        return any(code in _COM_BUSY for code in codes)

    def is_forbidden(self, error: Exception) -> bool:
        return False

    def folder(self, book: xw.Book) -> object:
        return book.api.Path

    def values(self, cells: xw.Range) -> list[object]:
        """Row after row, in one list."""
        values = _flat(cells.api.Value)
        if Decimal in set(map(type, values)):
            # Value rounds currency to four places. Value2 does not, but cannot tell a date from a number.
            exact = _flat(cells.api.Value2)
            values = [e if isinstance(v, Decimal) else v for v, e in zip(values, exact, strict=True)]
        return [value if type(value) is float else _from_com(value) for value in values]

    def is_empty(self, cells: xw.Range) -> bool:
        return cells.api.Application.WorksheetFunction.CountA(_unwrapped(cells.api)) == 0

    def is_protected(self, sheet: xw.Sheet) -> bool:
        return bool(sheet.api.ProtectContents)

    def show_filtered_rows(self, sheet: xw.Sheet) -> None:
        if sheet.api.FilterMode:
            sheet.api.ShowAllData()

    def set_number_format(self, cells: xw.Range, code: str) -> None:
        # pywin32 would pass the user's locale, in which "," "." and "yyyy" may mean something else.
        dispatch = cells.api._oleobj_
        dispatch.Invoke(dispatch.GetIDsOfNames("NumberFormat"), _US_ENGLISH, _PROPERTY_PUT, False, code)

    def add_link(self, cell: xw.Range, place: str) -> None:
        cell.api.Hyperlinks.Add(Anchor=_unwrapped(cell.api), Address="", SubAddress=place)

    def freeze_active_sheet(self, book: xw.Book, rows: int, columns: int) -> None:
        window = book.app.api.ActiveWindow
        window.FreezePanes = False
        window.ScrollRow = window.ScrollColumn = 1
        window.SplitRow, window.SplitColumn = rows, columns
        window.FreezePanes = True


class Mac:
    def configure(self) -> None:
        # The hook runs any macro named CleanUp. Only RunPython needs that, to reset the status bar.
        if (engine := sys.modules.get("xlwings._xlmac")) and "--from_xl=1" not in sys.argv:
            atexit.unregister(engine.cleanup)

    def apps(self, window: int | None) -> list[xw.App]:
        return list(xw.apps)

    def ping(self, app: xw.App) -> None:
        """xlwings' own calls would each wait a minute for a busy Excel."""
        app.api.version.get(timeout=_PING_SECONDS)

    def is_busy(self, error: Exception) -> bool:
        return getattr(error, "errornumber", None) == _APPLE_EVENT_TIMED_OUT

    def is_forbidden(self, error: Exception) -> bool:
        return getattr(error, "errornumber", None) == _APPLE_EVENT_NOT_PERMITTED

    def folder(self, book: xw.Book) -> object:
        return book.api.path.get()

    def values(self, cells: xw.Range) -> list[object]:
        values: list[object] = [
            value if isinstance(value, str | float | int | dt.datetime) and value != "" else None
            for value in _flat(cells.api.value.get())
        ]
        # As on Windows, only value2 is sure not to round currency.
        exact = _flat(cells.api.value2.get())
        values = [e if type(v) is type(e) is float else v for v, e in zip(values, exact, strict=True)]
        if None in values:
            # An error has no value, and differs from a blank only in what the cell shows.
            shown = _flat(cells.api.string_value.get())
            values = [
                ErrorCell(text) if value is None and str(text).startswith("#") else value
                for value, text in zip(values, shown, strict=True)
            ]
        return values

    def is_empty(self, cells: xw.Range) -> bool:
        count = cells.sheet.book.app.api.evaluate(name=f"COUNTA({cells.get_address(external=True)})")
        return count == 0

    def is_protected(self, sheet: xw.Sheet) -> bool:
        return sheet.api.protect_contents.get() is True

    def show_filtered_rows(self, sheet: xw.Sheet) -> None:
        if sheet.api.filter_mode.get() is True:
            sheet.api.show_all_data()

    def set_number_format(self, cells: xw.Range, code: str) -> None:
        cells.api.number_format.set(code)

    def add_link(self, cell: xw.Range, place: str) -> None:
        from appscript import k

        cell.api.make(at=cell.api, new=k.hyperlink, with_properties={k.address: "", k.sub_address: place})

    def freeze_active_sheet(self, book: xw.Book, rows: int, columns: int) -> None:
        window = book.app.api.active_window
        window.freeze_panes.set(False)
        window.scroll_row.set(1)
        window.scroll_column.set(1)
        window.split_row.set(rows)
        window.split_column.set(columns)
        window.freeze_panes.set(True)


def _flat(values: Any) -> list[Any]:
    """One cell comes as a bare value, and on macOS one row as a plain list."""
    rows = values if isinstance(values, list | tuple) else [values]
    return [value for row in rows for value in (row if isinstance(row, list | tuple) else [row])]


def _from_com(value: object) -> object:
    # Every number is a float, so an int can only be an error's code.
    if type(value) is int:
        return ErrorCell(_ERRORS.get(value & 0xFFFF, "#ERROR"))
    if isinstance(value, dt.datetime):
        # A fraction of a day seldom lands on the second, and the time zone is pywin32's invention.
        near = dt.datetime.combine(value.date(), value.time()) + dt.timedelta(milliseconds=500)
        return near.replace(microsecond=0)
    return value


def _unwrapped(api: Any) -> Any:
    """The COM object inside xlwings' retrying wrapper."""
    return vars(api).get("_inner", api)


native: Windows | Mac = Mac() if sys.platform == "darwin" else Windows()
