import unicodedata

import openpyxl
import pytest
import xlwings as xw

from sdom_xl.excel.live.book import ExcelBusy
from sdom_xl.excel.live.connect import find_book
from sdom_xl.messages import InputError

NAME = "Région a=b & 'c'.xlsx"


@pytest.fixture
def open_blank(open_live, tmp_path):
    def open_book(name, instance):
        path = tmp_path / str(instance) / name
        path.parent.mkdir(exist_ok=True)
        openpyxl.Workbook().save(path)
        return open_live(path, instance)

    return open_book


def test_a_book_is_found_by_name_though_another_excel_is_busy(open_blank):
    open_blank("other.xlsx", 0).app.impl.busy = True
    book = open_blank(NAME, 1)
    assert find_book(unicodedata.normalize("NFD", NAME).upper()).impl is book.impl


def test_a_book_that_is_not_open_is_not_opened(open_blank):
    open_blank("other.xlsx", 0)
    with pytest.raises(InputError, match="is not open in Excel"):
        find_book(NAME)


def test_two_books_of_one_name_are_refused(open_blank):
    open_blank(NAME, 0)
    open_blank(NAME, 1)
    with pytest.raises(InputError, match="more than one instance"):
        find_book(NAME)


def test_a_busy_excel_is_not_taken_for_a_closed_book(open_blank):
    open_blank(NAME, 0).app.impl.busy = True
    with pytest.raises(ExcelBusy):
        find_book(NAME)


def test_without_excel_the_remedy_is_the_file(monkeypatch):
    monkeypatch.setattr(xw.engines, "active", None)
    with pytest.raises(InputError, match="without --live"):
        find_book(NAME)
