from dataclasses import replace
from functools import cache

import pytest

from sdom_xl.workbook.read.parser import read_case
from tests.model.on_paper import ANSWERS
from tests.workbooks import write_workbook


@pytest.fixture(scope="session")
def from_workbook(tmp_path_factory):
    """The study of a worked answer, written with openpyxl and read back."""

    @cache
    def read(name):
        case = ANSWERS[name].case
        case = replace(case, settings=replace(case.settings, gap=1e-9))
        return read_case(write_workbook(tmp_path_factory.mktemp("paper") / "study.xlsx", case))

    return read
