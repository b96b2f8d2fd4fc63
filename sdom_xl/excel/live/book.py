"""A workbook that is open in Excel: its inputs, its named cells and its result sheets."""

import contextlib
from collections.abc import Iterator, Sequence
from pathlib import Path

import xlwings as xw

from sdom_xl.excel.live.connect import configure_xlwings, name_key
from sdom_xl.excel.live.errors import ExcelBusy, WorkbookClosed, busy, closed, refused
from sdom_xl.excel.live.platform import native
from sdom_xl.excel.live.read import read_grid
from sdom_xl.excel.live.results import ResultSheets
from sdom_xl.excel.live.write import as_entered
from sdom_xl.messages import Message, SdomError
from sdom_xl.report.comparison import RunSummary
from sdom_xl.solution import Solution
from sdom_xl.tabular.grid import Grid
from sdom_xl.workbook.read.parser import is_input_sheet
from sdom_xl.workbook.results.layout import COMPARISON

__all__ = ["ExcelBusy", "LiveWorkbook", "WorkbookClosed"]


class LiveWorkbook:
    """To be used only on the thread that found `book`.

    The constructor and every method may raise WorkbookClosed, or ExcelBusy, after which the same call can
    be made again. Calculation and screen updating are not switched off for speed: a busy Excel would
    refuse to switch them on again.
    """

    def __init__(self, book: xw.Book) -> None:
        configure_xlwings()
        self.name = "The workbook"
        self._book = book
        self._app: xw.App | None = None
        self._screen_updating: bool | None = None
        with self._explained():
            self._app = app = book.app
            native.ping(app)
            self.name = book.name
            # On macOS a book may be only a position in the list of open ones, which can change.
            self._book = app.books[self.name]
            self.identity = f"{app.pid}:{name_key(self.name)}"
            self.folder = _local_folder(native.folder(self._book))
        self._results = ResultSheets(self._book)

    def calculate(self) -> None:
        """Bring formulas up to date where the planner has switched that off."""
        with self._connected() as app:
            if app.calculation == "manual":
                app.calculate()

    def read_grids(self) -> list[Grid]:
        """A grid for every sheet, as `parse_case` takes them."""
        self.calculate()
        with self._connected():
            sheets = self._book.sheets
            names = [sheet.name for sheet in sheets]
            return [read_grid(sheets[name]) if is_input_sheet(name) else Grid(name) for name in names]

    def get(self, name: str) -> object | None:
        """The value of a named cell. None if it is blank, or if there is no such name."""
        with self._connected():
            cell = self._named(name)
            value = None if cell is None else native.values(cell)[0]
            return None if value == "" else value

    def put(self, name: str, text: str) -> None:
        """Put text into a named cell, if there is one."""
        with self._connected():
            if (cell := self._named(name)) is not None:
                cell.value = as_entered(text)

    def write_results(self, solution: Solution) -> None:
        with self._writing():
            self._results.write_results(solution)

    def write_comparison(self, runs: Sequence[RunSummary], note: str) -> None:
        with self._writing():
            self._results.write_comparison(runs, note)

    def mark_comparison(self, text: str) -> None:
        """Put `text` under the title of Comparison, if it holds runs."""
        with self._connected():
            self._results.mark_out_of_date(text, [COMPARISON])

    def write_messages(self, messages: Sequence[Message]) -> None:
        with self._writing():
            self._results.write_messages(messages)

    def mark_out_of_date(self, text: str) -> None:
        """Put `text` under the title of each sheet that holds the results of a single solve."""
        with self._connected():
            self._results.mark_out_of_date(text)

    def show(self, default_sheet_name: str) -> None:
        """Bring a result sheet to the front, unless the planner is in another workbook."""
        with self._connected():
            self._results.show(default_sheet_name)

    def _named(self, name: str) -> xw.Range | None:
        names = self._book.names
        if name not in names:
            # xlwings gives the same answer when Excel has just become busy.
            native.ping(self._book.app)
            return None
        return None if "#REF!" in str(names[name].refers_to) else names[name].refers_to_range(1, 1)

    @contextlib.contextmanager
    def _connected(self) -> Iterator[xw.App]:
        with self._explained():
            assert self._app is not None
            native.ping(self._app)
            self._restore_screen(self._app)
            yield self._app

    @contextlib.contextmanager
    def _writing(self) -> Iterator[None]:
        with self._connected() as app:
            # xlwings switches it off inside some calls, and leaves it so if they fail.
            self._screen_updating = app.screen_updating
            try:
                yield
            finally:
                # If this fails too, the next call makes up for it.
                with contextlib.suppress(Exception):
                    native.ping(app)
                    self._restore_screen(app)

    def _restore_screen(self, app: xw.App) -> None:
        if self._screen_updating and not app.screen_updating:
            app.screen_updating = True
        self._screen_updating = None

    @contextlib.contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except SdomError:
            raise
        except Exception as error:
            raise self._explain(error) from error

    def _explain(self, error: Exception) -> SdomError:
        """xlwings turns some failures into others, so Excel is asked for its state again."""
        try:
            if self._app is not None:
                native.ping(self._app)
                if self.name not in [book.name for book in self._app.books] and not self._renamed():
                    return closed(self.name)
            _ = self._book.name
        except Exception as second:
            return busy() if native.is_busy(second) else closed(self.name)
        hidden = error.__context__
        was_busy = native.is_busy(error) or (isinstance(hidden, Exception) and native.is_busy(hidden))
        return busy() if was_busy else refused(self.name, error)

    def _renamed(self) -> bool:
        """On Windows a book is still the same one after Save As."""
        try:
            return bool(self._book.name)
        except Exception:
            return False


def _local_folder(path: object) -> Path | None:
    """Excel gives a URL for a workbook on SharePoint or OneDrive, and nothing for an unsaved one."""
    return Path(path) if isinstance(path, str) and Path(path).is_absolute() and "://" not in path else None
