"""Calls to Excel in small steps, each of which can be repeated, so that a refusal loses one step at most."""

import logging
import time
from collections.abc import Callable
from typing import Any, TypeVar

import xlwings as xw

from sdom_xl.excel.live.errors import Refused, busy, closed, refused
from sdom_xl.excel.live.platform import native
from sdom_xl.messages import SdomError

log = logging.getLogger("sdom_xl")
_T = TypeVar("_T")

# For this long after an answer, Excel is not asked first whether it is busy.
_FRESH_SECONDS = 0.5


class Connection:
    """`retry` makes a call, and may repeat it. Unless it is replaced, nothing is waited for."""

    def __init__(self, book: xw.Book) -> None:
        self.name = "The workbook"
        self.book = book
        self.retry: Callable[..., Any] = lambda call, *arguments: call(*arguments)
        # How many cosmetic steps Excel has refused
        self.skipped = 0
        self._app: xw.App | None = None
        self._answered: float | None = None
        self.ask(self._attach)

    @property
    def app(self) -> xw.App:
        assert self._app is not None
        return self._app

    def ask(self, step: Callable[..., _T], *arguments: Any) -> _T:
        """One try, whose failure is ExcelBusy, WorkbookClosed or Refused."""
        try:
            if self._app and (self._answered is None or time.monotonic() > self._answered + _FRESH_SECONDS):
                native.ping(self._app)
            result = step(*arguments)
        except SdomError:
            raise
        except Exception as error:
            self._answered = None
            raise self._explain(error) from error
        self._answered = time.monotonic()
        return result

    def require(self, step: Callable[..., _T], *arguments: Any) -> _T:
        """A step that the work cannot do without."""
        result: _T = self.retry(self.ask, step, *arguments)
        return result

    def accepts(self, step: Callable[..., object], *arguments: Any) -> bool:
        """Whether Excel has done a step that has an alternative."""
        return self._refusal(step, *arguments) is None

    def cosmetic(self, step: Callable[..., object], *arguments: Any) -> None:
        """A step that changes only how the results look, and is left out if Excel refuses it twice."""
        if not self.accepts(step, *arguments) and (error := self._refusal(step, *arguments)):
            self.skipped += 1
            log.info("Excel refused some formatting: %s", error.__cause__)

    def _refusal(self, step: Callable[..., object], *arguments: Any) -> Refused | None:
        def attempt() -> Refused | None:
            try:
                self.ask(step, *arguments)
            except Refused as error:
                return error
            return None

        refusal: Refused | None = self.retry(attempt)
        return refusal

    def _attach(self) -> None:
        self._app = self.book.app
        native.ping(self._app)
        self.name = self.book.name
        # On macOS a book may be only a position in the list of open ones, which can change.
        self.book = self._app.books[self.name]

    def _explain(self, error: Exception) -> SdomError:
        """xlwings turns some failures into others, so Excel is asked for its state again."""
        hidden = error.__context__
        if native.is_busy(error) or (isinstance(hidden, Exception) and native.is_busy(hidden)):
            return busy()
        try:
            if self._app is not None:
                native.ping(self._app)
            _ = self.book.name
        except Exception as second:
            if native.is_busy(second):
                return busy()
            if native.is_gone(second) or self._is_unlisted():
                return closed(self.name)
        return refused(self.name, error)

    def _is_unlisted(self) -> bool:
        try:
            return self._app is not None and self.name not in [book.name for book in self._app.books]
        except Exception as error:
            return native.is_gone(error)
