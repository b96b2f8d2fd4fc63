"""A solution as DataFrames, for the Python interface."""

from __future__ import annotations

from dataclasses import dataclass

import pandas as pd

from sdom_xl.report import columns
from sdom_xl.solution import Solution


@dataclass(frozen=True, kw_only=True, eq=False)
class ResultTables:
    """The results as DataFrames. A `Zone` column appears only in a study with several zones.

    capacities: one row per site, unit and storage technology. The capacity of storage is its discharge
        power, its duration is the hours that a full store lasts at that power, and its cycles are the MWh
        discharged per MWh of storage. The storage columns are 0 for other assets. Each hour's curtailment
        is shared among the sites in proportion to what they could have generated.
    costs: one row per asset and direction of trade. `Total ($)` adds up to the total cost.
    energy: one row per technology. Output less what is charged or exported adds up to demand.
    dispatch: one row per hour and zone. `Time` is the start of the hour, the state of charge is at its end.
    """

    capacities: pd.DataFrame
    costs: pd.DataFrame
    energy: pd.DataFrame
    dispatch: pd.DataFrame


def result_tables(solution: Solution) -> ResultTables:
    """What to build, what it costs and how it runs."""
    case, plan = solution.case, solution.plan
    return ResultTables(
        capacities=pd.DataFrame(columns.capacities(case, plan)),
        costs=pd.DataFrame(columns.costs(case, plan)),
        energy=pd.DataFrame(columns.energy(case, plan)),
        dispatch=pd.DataFrame(columns.dispatch(case, plan)),
    )
