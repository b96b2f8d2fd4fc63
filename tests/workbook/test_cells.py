import io
import re

import numpy as np
import pytest
import xlsxwriter

from sdom_xl.workbook.cells import Bulk, BulkColumn, write_cell
from sdom_xl.workbook.graft import Book


def sheet_xml(columns, in_bulk, date_1904=False):
    content, bulk = io.BytesIO(), Bulk()
    with xlsxwriter.Workbook(content, {"in_memory": True, "date_1904": date_1904}) as workbook:
        sheet = workbook.add_worksheet("Hours")
        sheet.write_string(0, 0, "# 100% <row >")
        runs = {
            place: BulkColumn(values, workbook.add_format({"font_size": 8 + place}))
            for place, values in columns.items()
        }
        if in_bulk:
            bulk.write(sheet, 2, runs)
        else:
            for place, (values, look) in runs.items():
                for row, value in enumerate(values.tolist(), 2):
                    write_cell(sheet, row, place, value, look)
    book = Book(content.getvalue())
    bulk.finish(book)
    # Spans are an optional hint.
    return re.sub(rb' spans="[\d:]+"', b"", book.package.archive.read(book.find("Hours").part))


@pytest.mark.parametrize(
    "columns",
    [
        {27: np.geomspace(-1e-300, -1e300, 2500), 0: np.arange(2500), 3: np.arange(2500) / 7},
        {0: np.array([1.5])},
        {0: np.array([1.5, 0.0])},
        {0: np.arange(3.0), 1: np.array([1, np.nan, np.inf])},
        {0: np.arange(3.0), 1: np.arange(2.0), 2: np.empty(0)},
    ],
    ids=["long", "one row", "two rows", "not finite", "ragged"],
)
def test_bulk_writes_what_xlsxwriter_would(columns):
    assert sheet_xml(columns, in_bulk=True) == sheet_xml(columns, in_bulk=False)


@pytest.mark.parametrize(
    ("start", "date_1904"), [("2036-02-27", False), ("2036-02-27", True), ("1900-03-01", False)]
)
def test_bulk_counts_days_as_the_workbook_does(start, date_1904):
    columns = {0: np.datetime64(start, "s") + np.arange(20) * np.timedelta64(6, "h")}
    assert sheet_xml(columns, True, date_1904) == sheet_xml(columns, False, date_1904)


def test_bulk_gives_no_zero_a_sign():
    xml = sheet_xml({0: np.array([1.0, -0.0, 0.0, 1.0, 0.0])}, in_bulk=True)
    assert re.findall(rb"<v>(.*?)</v>", xml)[1:] == [b"1", b"0", b"0", b"1", b"0"]
