"""The shipped workbook's buttons, clicked in LibreOffice."""

import shutil
from pathlib import Path

import pytest

from sdom_xl.workbook import controls
from tests.excel.accounts import AWKWARD, Account
from tests.excel.office import start_office

TEMPLATE = Path(__file__).parents[2] / "workbook/SDOM_template.xlsm"
NAME = f"-{AWKWARD} 🌞.xlsm"


class Start:
    def __init__(self, document):
        self.document = document

    def cell(self, name):
        return self.document.NamedRanges.getByName(name).ReferredCells.getCellByPosition(0, 0)

    def click(self, caption):
        """Run whatever macro the button with this caption is bound to."""
        form = self.document.Sheets.getByName("Start").DrawPage.Forms.getByIndex(0)
        (index,) = [i for i in range(form.Count) if form.getByIndex(i).Label == caption]
        (event,) = form.getScriptEvents(index)
        self.document.getScriptProvider().getScript(event.ScriptCode).invoke((), (), ())


@pytest.fixture(scope="module")
def opened(soffice, tmp_path_factory):
    root = tmp_path_factory.mktemp("button")
    account = Account(root)
    shutil.copy(TEMPLATE, root / NAME)
    with start_office(soffice, {**account.environment, "LC_ALL": "C.UTF-8"}) as office:
        yield account, Start(office.open(root / NAME, macros=True))


@pytest.fixture
def account(opened):
    account = opened[0]
    account.set_up()
    (account.home / "runs.jsonl").unlink(missing_ok=True)
    (account.folder / "excel.log").unlink(missing_ok=True)
    return account


@pytest.fixture
def start(opened):
    start = opened[1]
    start.cell(controls.STATUS).String = "As before"
    start.cell(controls.REQUEST).String = controls.CANCEL
    return start


@pytest.mark.parametrize(
    ("caption", "request_after"), [("Solve", ""), ("Solve scenarios", ""), ("Check", controls.CANCEL)]
)
def test_a_click_starts_python_with_the_workbooks_name(account, start, caption, request_after):
    start.click(caption)
    assert start.cell(controls.STATUS).String.startswith("Starting Python…")
    assert start.cell(controls.REQUEST).String == request_after
    assert account.wait_for_run() == [[caption.lower().split()[-1], f"--book={NAME}"]]


def test_cancel_leaves_a_request_and_nothing_else(account, start):
    start.cell(controls.REQUEST).String = ""
    start.click("Cancel")
    assert start.cell(controls.REQUEST).String == controls.CANCEL
    assert start.cell(controls.STATUS).String == "As before"


def test_without_set_up_the_status_gives_the_remedy(account, start):
    shutil.rmtree(account.folder)
    start.click("Solve")
    assert 'run "sdom-xl setup"' in start.cell(controls.STATUS).String


def test_a_python_that_is_gone_gives_the_remedy(account, start):
    (account.folder / "python.txt").write_text(f"{account.python}-removed\n", "utf-8")
    start.click("Solve")
    assert 'run "sdom-xl setup"' in start.cell(controls.STATUS).String
