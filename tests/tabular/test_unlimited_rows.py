import math

import pytest

from sdom_xl.workbook.read.parser import read_case
from tests.builders import make_case, unit
from tests.workbooks import write_workbook


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("last", [50.0, math.inf])
def test_a_unit_after_an_unlimited_one_is_no_total(last, tmp_path):
    units = [unit(id="Gas", max_capacity=math.inf), unit(id="Total Energies", max_capacity=last)]
    case = read_case(write_workbook(tmp_path / "study.xlsx", make_case([10, 20], balancing=units)))
    assert [each.id for each in case.balancing] == ["Gas", "Total Energies"]
    assert not case.notes
