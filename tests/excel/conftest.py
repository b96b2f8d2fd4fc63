import os

import pytest
import xlwings as xw

from tests.excel import engine
from tests.excel.office import start_office


@pytest.fixture(scope="session")
def office(soffice):
    with start_office(soffice) as running:
        yield running


@pytest.fixture
def open_live(office, monkeypatch):
    """`open_live(path)` gives an xlwings Book, which `find_book` and `set_mock_caller` work with.

    `book.app.impl.busy = True` acts as if a cell were being edited, and `book.close()` closes it.
    Books opened with another `instance` number are in another Excel.
    """
    stand_in = engine.Engine()
    monkeypatch.setattr(xw.engines, "active", xw.Engine(impl=stand_in))
    monkeypatch.setitem(xw.engines.engines_by_name, stand_in.name, xw.engines.active)

    def open_book(path, instance=0):
        while len(stand_in.instances) <= instance:
            stand_in.instances.append(engine.App(stand_in, os.getpid() + len(stand_in.instances)))
        return xw.Book(impl=engine.Book(stand_in.instances[instance], office.open(path), path))

    yield open_book
    if hasattr(xw.Book, "_mock_caller"):
        del xw.Book._mock_caller
    for app in stand_in.instances:
        for book in list(app.open_books):
            book.close()
