"""Every table of a solution, by the name that Python and a batch's files give it."""

from sdom_xl.report import columns, network, optional_inputs, resilience
from sdom_xl.report.figures import figures
from sdom_xl.report.limits import limit_results
from sdom_xl.report.prices import hourly_prices, options
from sdom_xl.report.table import Table
from sdom_xl.solution import Solution


def plain_tables(solution: Solution) -> dict[str, Table]:
    """A table that the study has no use for has no columns."""
    case, plan, prices = solution.case, solution.plan, solution.prices
    zonal, extra = optional_inputs.has_zones(case), figures(solution)
    return {
        "capacities": columns.capacities(case, plan),
        "costs": columns.costs(case, plan),
        "energy": columns.energy(case, plan),
        "dispatch": columns.dispatch(case, plan, prices),
        "figures": extra if len(extra["Value"]) else {},
        "zones": network.zones(case, plan, prices) if zonal else {},
        "zone_mix": network.zone_mix(case, plan) if zonal else {},
        "lines": network.lines(case, plan, prices) if case.lines else {},
        "flows": network.flows(case, plan) if case.lines else {},
        "prices": hourly_prices(case, prices) if prices else {},
        "options": options(case, plan, prices) if prices else {},
        "limits": limit_results(case, plan, prices) if case.limits else {},
        "outages": resilience.outages(solution),
        "outage_starts": resilience.outage_starts(solution),
        "outage_dispatch": resilience.outage_dispatch(solution),
    }
