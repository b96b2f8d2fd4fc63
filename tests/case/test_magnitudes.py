import numpy as np
import pytest

from sdom_xl.case.checks import check_case
from sdom_xl.case.magnitudes import magnitude_warnings
from sdom_xl.example.study import example_case
from sdom_xl.sdom_csv import read_folder
from tests.builders import make_case, site, store, unit

YEAR = np.ones(8760)


@pytest.mark.parametrize(
    ("inputs", "words"),
    [
        (
            {"pv": [site("A", YEAR, capex=900e6)]},
            'CAPEX of "A" is 900,000 $/kW, far above the usual. Is it in $/MW?',
        ),
        ({"pv": [site("A", YEAR, capex=900)]}, "0.9 $/kW, far below"),
        ({"pv": [site("A", YEAR, transmission_cost=5e6)]}, "Is it in $/MW?"),
        ({"pv": [site("A", YEAR, max_capacity=600e3)]}, "Is it in kW?"),
        ({"balancing": [unit(heat_rate=6500), unit("B", heat_rate=9800)]}, "The same goes for 1 more row."),
        ({"balancing": [unit(min_capacity=50e3, max_capacity=50e3)]}, "peak demand of 100 MW"),
        ({"balancing": [unit(max_capacity=0.2)]}, "Demand peaks at 100 MW, but all sources"),
        ({"storage": [store(energy_capex=130e6)]}, "Is it in $/MWh?"),
        ({"storage": [store(fixed_om=12e6)]}, "Is it in $/MW-yr?"),
        ({"nuclear": 20e3 * YEAR}, "Nuclear peaks at 20,000 MW"),
        ({"import_price": 0.05 * YEAR}, "Is it in $/kWh?"),
        ({"demand": 5e7 * YEAR}, "more than any grid"),
    ],
)
def test_a_value_a_thousand_times_off_gets_one_warning(inputs, words):
    (message,) = check_case(make_case(**{"demand": 100 * YEAR} | inputs))
    assert message.severity == "warning"
    assert words in message.text


def test_quiet_on_the_example_on_no_limit_and_on_costs_scaled_to_a_short_study():
    short = make_case(
        [100], balancing=[unit(max_capacity=1e6, capex=900)], storage=[store(max_power=999_999)]
    )
    assert [*magnitude_warnings(example_case()), *magnitude_warnings(short)] == []


@pytest.mark.slow
@pytest.mark.parametrize("name", ["california_gas", "nordeste_trade", "microgrid_old_layout", "two_zones"])
def test_quiet_on_real_studies(real_cases, name):
    assert list(magnitude_warnings(read_folder(real_cases / name))) == []
