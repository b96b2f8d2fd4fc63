"""Hydro beside gas that costs 3 a MW and 1 a MWh, so that water is best spent on the peak."""

import datetime as dt

from sdom_xl.case.settings import HydroMode
from tests.builders import make_case, unit
from tests.model.on_paper.answer import Answer, exports


def river(demand, hydro, hydro_mode=HydroMode.DAILY, **changes):
    values = {"hydro": hydro, "hydro_mode": hydro_mode, "hydro_max": [20] * len(demand)} | changes
    return make_case(demand, balancing=[unit(capex=3, fuel_price=1)], **values)


ANSWERS = {
    # The water stays in its hour, and the bounds are not used. Gas is 8 and 0: 24 + 8.
    "run-of-river": Answer(
        river([10, 6], [2, 6], HydroMode.RUN_OF_RIVER, hydro_min=[3, 3], hydro_max=[5, 5]), 32, hydro=[2, 6]
    ),
    # 8 MWh level gas at 4 and 4: 12 + 8.
    "hydro budget": Answer(river([10, 6], [2, 6]), 20, hydro=[6, 2], balancing_capacity=[4]),
    # Only 5 MW can go to the peak. Gas is 5 and 3: 15 + 8.
    "hydro max": Answer(river([10, 6], [2, 6], hydro_max=[5, 20]), 23, hydro=[5, 3]),
    # 4 MW must stay in the second hour. Gas is 6 and 2: 18 + 8.
    "hydro min": Answer(river([10, 6], [2, 6], hydro_min=[0, 4]), 26, hydro=[4, 4]),
    # Hydro cannot pump: its 2 MWh go to the peak, and no more. Gas is 8 and 1: 24 + 9.
    "no hydro min": Answer(river([10, 1], [1, 1]), 33, hydro=[2, 0]),
    # Neither the budget nor the minimum holds. Gas is 10 and 6: 30 + 16.
    "hydro budget off": Answer(
        river([10, 6], [2, 6], hydro_min=[1, 1], hydro_activation=0), 46, hydro=[0, 0]
    ),
}

# Water cannot be spilt, so the 3 MW left over are exported at a loss of 2 each.
for mode in (HydroMode.RUN_OF_RIVER, HydroMode.DAILY):
    ANSWERS[f"no spill: {mode}"] = Answer(river([10], [13], mode, **exports([20], [-2])), 6, hydro=[13])

# 10 MW are needed on each side of the first period's end. The first period has 5 MWh, all in its first hour,
# and the short second one has 1 MWh in its last. Gas is 5 and 9: 27 + 14. One shared budget would cost 35.
for mode, hours, settings in [
    (HydroMode.DAILY, 24, {}),
    (HydroMode.WEEKLY, 168, {}),
    (HydroMode.BLOCKS_OF_730, 730, {}),
    (HydroMode.CALENDAR_MONTH, 48, {"start_date": dt.date(2025, 2, 27)}),
    (HydroMode.CUSTOM, 5, {"hydro_budget_hours": 5}),
]:
    quiet = [0] * (hours - 1)
    ANSWERS[f"periods: {mode}"] = Answer(
        river([*quiet, 10, 10, 0], [5, *quiet, 0, 1], mode, **settings), 41, hydro=[*quiet, 5, 1, 0]
    )
