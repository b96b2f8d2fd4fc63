"""A study of one zone, and its sheets as rows of values."""

import datetime as dt

from sdom_xl.case.settings import HydroMode
from tests.builders import make_case, site, store, unit
from tests.workbooks import build_workbook

CASE = make_case(
    [10, 20, 30],
    pv=[site("101", [0, 0.5, 1], capex=900e3), site("North", [0, 0.25, 0])],
    wind=[site("=1+1", [0.5, 0.5, 0.5], min_capacity=5)],
    balancing=[unit()],
    storage=[store("Li-Ion", efficiency=0.86, max_cycles=3000), store("H2", coupled=False)],
    nuclear=[1, 2, 3],
    hydro=[1, 1, 1],
    hydro_max=[2, 2, 2],
    hydro_mode=HydroMode.CUSTOM,
    hydro_budget_hours=2,
    start_date=dt.date(2030, 7, 1),
    study_name="Plan",
)


SHEETS = {sheet.title: list(sheet.values) for sheet in build_workbook(CASE)}
