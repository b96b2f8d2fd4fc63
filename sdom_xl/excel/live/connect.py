"""Finding a workbook that is open in Excel. Nothing here opens a file or starts a program."""

import unicodedata

import xlwings as xw

from sdom_xl.excel.live.errors import busy
from sdom_xl.excel.live.platform import native
from sdom_xl.messages import InputError, SdomError


def configure_xlwings() -> None:
    """Stop xlwings from retrying for ever, and from acting on Excel when Python exits."""
    native.configure()


def find_book(name: str, window: int | None = None) -> xw.Book:
    """The open workbook of this file name, in the Excel that owns `window` (a Windows handle) if given.

    Paths are never compared, because a workbook on SharePoint or OneDrive has a URL for one. The book
    can be used only on the thread that found it. After ExcelBusy, call again.
    """
    if xw.engines.active is None:
        raise InputError(
            "An open workbook can be reached only in Excel for Windows or macOS. "
            'Save and close it, and run "sdom-xl solve" on the file without --live.'
        )
    configure_xlwings()
    found: list[xw.Book] = []
    failures: list[Exception] = []
    for app in native.apps(window):
        try:
            native.ping(app)
            # Fetched again by name, since on macOS a listed book is only a position in the list.
            found += [app.books[book.name] for book in app.books if name_key(book.name) == name_key(name)]
        except Exception as error:
            failures.append(error)
    if len(found) == 1:
        return found[0]
    if found:
        raise InputError(f'"{name}" is open in more than one instance of Excel. Close all but one.')
    if any(map(native.is_busy, failures)):
        raise busy()
    if any(map(native.is_forbidden, failures)):
        raise SdomError(
            "macOS does not let this program control Excel. Allow it in System Settings, under "
            "Privacy & Security, Automation."
        )
    raise InputError(
        f'"{name}" is not open in Excel. Open it, click Enable Editing if Excel asks, and try again.'
    ) from next(iter(failures), None)


def name_key(name: str) -> str:
    """Excel ignores case, and macOS may spell an accented letter as two characters."""
    return unicodedata.normalize("NFC", name).lower()
