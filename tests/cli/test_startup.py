import subprocess
import sys

from sdom_xl.example.study import example_case
from sdom_xl.workbook.template import write_workbook

SOLVE = """
import sys
from sdom_xl.cli.commands import run

assert run(["solve", sys.argv[1], "--json"]) == 0
print(sorted({"openpyxl", "pandas", "pyomo.repn", "scipy.stats", "xlwings"} & set(sys.modules)))

from pyomo.common.dependencies import scipy

assert scipy.stats.norm.cdf(0) == 0.5
"""


def test_solving_loads_no_large_library_that_it_does_not_use(tmp_path):
    book = tmp_path / "day.xlsx"
    write_workbook(example_case().first_hours(24), book)
    output = subprocess.check_output([sys.executable, "-c", SOLVE, book], text=True)
    assert output.splitlines()[-1] == "[]"
