from sdom_xl.excel.live.book import LiveWorkbook
from sdom_xl.workbook import template
from sdom_xl.workbook.read.parser import parse_case
from tests.workbook.read.fleet_study import CASE


def test_the_open_template_gives_the_fleet_and_no_warning_of_folded_columns(tmp_path, open_live):
    template.write_workbook(CASE, tmp_path / "study.xlsx")
    grids = LiveWorkbook(open_live(tmp_path / "study.xlsx")).read_grids()
    assert any(grid.hidden_columns for grid in grids if grid.name == "Wind")
    case = parse_case(grids, "study.xlsx")
    assert (case, case.notes) == (CASE, ())
