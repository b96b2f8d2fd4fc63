import os
import shutil

import pytest
import xlwings as xw

from sdom_xl.excel import launcher, run
from sdom_xl.workbook.template import write_workbook
from tests.builders import make_case, site, store, unit
from tests.excel import engine, fakes, real_excel


@pytest.fixture
def open_live(request, monkeypatch):
    """`open_live(path)` gives an xlwings Book, which `find_book` and `set_mock_caller` work with.

    `book.app.impl.busy = True` acts as if a cell were being edited, and `book.close()` closes it.
    Books opened with another `instance` number are in another Excel.
    With --excel the book is open in Microsoft Excel, and tests that use `impl` are left out.
    """
    if request.config.getoption("excel"):
        with real_excel.instances() as open_in_excel:
            yield open_in_excel
    else:
        yield from _open_in_libreoffice(request.getfixturevalue("office"), monkeypatch)
    if hasattr(xw.Book, "_mock_caller"):
        del xw.Book._mock_caller


def _open_in_libreoffice(office, monkeypatch):
    stand_in = engine.Engine()
    monkeypatch.setattr(xw.engines, "active", xw.Engine(impl=stand_in))
    monkeypatch.setitem(xw.engines.engines_by_name, stand_in.name, xw.engines.active)

    def open_book(path, instance=0):
        while len(stand_in.instances) <= instance:
            stand_in.instances.append(engine.App(stand_in, os.getpid() + len(stand_in.instances)))
        return xw.Book(impl=engine.Book(stand_in.instances[instance], office.open(path), path))

    yield open_book
    for app in stand_in.instances:
        for book in list(app.open_books):
            book.close()


@pytest.fixture(params=["windows", "macos"])
def excel(request, monkeypatch):
    """A fake Excel under xlwings' real layer for each platform. `excel.open(path)` opens a workbook."""
    return fakes.start(request.param, monkeypatch)


@pytest.fixture
def told(monkeypatch, tmp_path):
    texts = []
    monkeypatch.setattr(launcher, "tell", texts.append)
    monkeypatch.setattr(launcher, "user_folder", lambda: tmp_path / "user")
    monkeypatch.setattr(run, "POLL_SECONDS", 0.02)
    return texts


@pytest.fixture(scope="session")
def small_study(tmp_path_factory):
    # 400 MWh of gas at $10, unless the target asks for PV
    case = make_case(
        [100] * 4,
        pv=[site(profile=[1, 1, 0, 0], capex=30)],
        balancing=[unit(fuel_price=10)],
        storage=[store(efficiency=0.25, power_capex=1, energy_capex=100, coupled=False)],
    )
    original = tmp_path_factory.mktemp("small") / "study.xlsm"
    write_workbook(case, original)
    return original


@pytest.fixture
def path(small_study, tmp_path):
    shutil.copy(small_study, tmp_path / "Côte & co=1.xlsm")
    return tmp_path / "Côte & co=1.xlsm"


@pytest.fixture
def book(open_live, path, told):
    return open_live(path)
