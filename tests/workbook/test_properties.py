import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sdom_xl.case.fields import fields_of
from sdom_xl.case.settings import HydroMode, TradeMode
from sdom_xl.messages import InputError
from sdom_xl.workbook.grid import Grid
from sdom_xl.workbook.reader import parse_case, read_case
from sdom_xl.workbook.template import write_workbook
from tests.builders import make_case, site, store, unit
from tests.workbook.test_reader import CELLS, SHEETS

WORDS = st.sampled_from(["Total", "Average", "MW", "kW", "$/MW", "-", "Note: x", "1/1/2030 0:00", "1.000"])
AMOUNTS = st.just(0.0) | st.floats(1e-6, 1e7)
SHARES = st.floats(1e-6, 1)
NAMES = st.sampled_from(["=1+1", "@x", "007", "1e3", "TRUE", "1,5", "#N/A", "Côte <&>", "風", "MW", "Peak"])


@settings(max_examples=200)
@given(st.data())
def test_any_grid_gives_a_case_or_located_errors(data):
    name = data.draw(st.sampled_from(list(SHEETS)))
    odd_row = st.lists(CELLS | WORDS | st.sampled_from(SHEETS[name][0]), max_size=6)
    rows = data.draw(st.lists(odd_row | st.sampled_from(SHEETS[name]), max_size=6))
    header = data.draw(st.sampled_from([[], SHEETS[name][:1]]))
    grids = [Grid(*sheet) for sheet in (SHEETS | {name: [*header, *rows]}).items()]
    try:
        case = parse_case(grids, "cells")
    except InputError as error:
        assert all(message.sheet in SHEETS for message in error.messages)
    else:
        assert case.hours == 3


@st.composite
def cases(draw):
    hours = draw(st.integers(1, 4))

    def series(values):
        return draw(st.lists(values, min_size=hours, max_size=hours))

    def amounts(*keys):
        return {key: draw(AMOUNTS) for key in keys}

    def names():
        return draw(st.lists(NAMES, max_size=3, unique=True))

    def sites():
        keys = ("max_capacity", "capex", "transmission_cost", "fixed_om")
        return [site(name, series(SHARES), **amounts(*keys)) for name in names()]

    def technology(name):
        rest = {"coupled": draw(st.booleans()), "max_cycles": draw(st.none() | AMOUNTS)}
        return store(name, efficiency=draw(SHARES), **amounts("max_power", "energy_capex"), **rest)

    return make_case(
        series(AMOUNTS),
        pv=sites(),
        wind=sites(),
        balancing=[unit(name, **amounts("capex", "heat_rate", "fuel_price")) for name in names()],
        storage=[technology(name) for name in names()],
        **{key: series(AMOUNTS) for key in ("hydro", "hydro_max", "import_limit")},
        import_price=[-price for price in series(AMOUNTS)],
        import_mode=draw(st.sampled_from(TradeMode)),
        hydro_mode=draw(st.sampled_from(HydroMode)),
        hydro_budget_hours=draw(st.integers(1, 100)),
        clean_target=draw(SHARES),
        study_name=draw(NAMES),
    )


def inputs(case):
    for record in (case.settings, *case.zones, *case.pv, *case.wind, *case.balancing, *case.storage):
        yield from (getattr(record, field.key) for field in fields_of(type(record)))
        yield getattr(record, "profile", None)


@settings(max_examples=10)
@given(cases())
def test_a_case_survives_the_template(tmp_path_factory, case):
    path = tmp_path_factory.mktemp("trip") / "study.xlsx"
    write_workbook(case, path)
    for before, after in zip(inputs(case), inputs(read_case(path)), strict=True):
        # A cell holds 16 digits.
        assert after == (
            pytest.approx(before, rel=1e-14, abs=0) if isinstance(before, float | np.ndarray) else before
        )
