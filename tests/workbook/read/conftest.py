import pytest

from sdom_xl.workbook.read.parser import read_case


@pytest.fixture
def read(book, tmp_path):
    """Reads the test module's own `book`, after editing cells such as "PV!B2"."""

    def save_and_read(edits=None, **options):
        for place, value in (edits or {}).items():
            sheet, cell = place.split("!")
            book[sheet][cell] = value
        book.save(tmp_path / "study.xlsx")
        return read_case(tmp_path / "study.xlsx", **options)

    return save_and_read
