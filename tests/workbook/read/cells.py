"""Anything that a cell may hold, and the errors that reading gives."""

import datetime as dt

import pytest
from hypothesis import strategies as st

from sdom_xl.messages import InputError
from sdom_xl.tabular.grid import ErrorCell, UncachedFormula


def errors(read, *edits, **options):
    with pytest.raises(InputError) as raised:
        read(*edits, **options)
    return [str(message) for message in raised.value.messages if message.severity == "error"]


ODD_CELLS = [None, True, ErrorCell("#N/A"), UncachedFormula(), dt.date(2030, 1, 1), dt.time(1), "Hour", "ID"]
CELLS = st.sampled_from(ODD_CELLS) | st.floats(-1e100, 1e100) | st.text("01,.-$%e ()", max_size=6)
