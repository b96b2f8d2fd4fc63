import zipfile

import openpyxl

from sdom_xl.workbook.template import write_workbook
from tests.builders import make_case, unit


def test_a_new_workbook_in_euros_shows_no_dollars(tmp_path):
    write_workbook(make_case([100], balancing=[unit()], currency="€"), path := tmp_path / "euros.xlsx")
    cells = (
        cell
        for sheet in openpyxl.load_workbook(path)
        for row in sheet.rows
        for cell in row
        if cell.data_type != "f"
    )
    assert [(c.parent.title, c.value) for c in cells if "$" in f"{c.value}{c.number_format}"] == []
    with zipfile.ZipFile(path) as package:
        charts = "".join(package.read(name).decode() for name in package.namelist() if "charts/" in name)
    assert "(€)" in charts
    assert "($)" not in charts
