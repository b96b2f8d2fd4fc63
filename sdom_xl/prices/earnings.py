"""Checks prices without the model or the solver: at them, what is built earns its cost."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from sdom_xl.case.calendar import year_weight
from sdom_xl.case.case import Case
from sdom_xl.case.labels import tagged
from sdom_xl.report.costs import asset_costs, site_outputs
from sdom_xl.solution import Finding, Plan, Prices

# Duals have fewer right digits than plans.
_RELATIVE_TOLERANCE = 1e-5


class _Account(NamedTuple):
    """`smallest` and `largest` are the sizes that the two limits apply to; only storage has two."""

    earned: float
    smallest: float
    least: float
    largest: float
    most: float


def earnings_finding(case: Case, plan: Plan, prices: Prices) -> Finding:
    """Only an asset at its max may make a profit, and only one at its min a loss."""
    costs = asset_costs(_as_if_new(case), plan)
    worst, where = 0.0, ""
    # The costs go on to trade and unserved energy, which are no assets.
    for account, cost in zip(_accounts(case, plan, prices), costs, strict=False):
        if account is None:
            continue
        profit = account.earned - cost.total
        size, limit = (account.largest, account.most) if profit > 0 else (account.smallest, account.least)
        missed = abs(profit) * min(abs(limit - size) / size, 1.0) if size > 0 else abs(profit)
        if not missed <= worst:
            worst, where = missed, tagged(cost.zone, cost.asset)
    gross = math.fsum(abs(term) for cost in costs for term in cost.terms)
    return Finding("Built assets earn their cost", worst, _RELATIVE_TOLERANCE * max(gross, 1.0), "$", where)


def _as_if_new(case: Case) -> Case:
    """It is the last MW that breaks even, so each MW is charged what a new one costs."""
    tables: dict[str, Any] = {
        key: tuple(dataclasses.replace(asset, existing_capacity=0.0) for asset in getattr(case, key))
        for key in ("pv", "wind", "balancing")
    }
    return dataclasses.replace(case, **tables)


def _accounts(case: Case, plan: Plan, prices: Prices) -> Iterator[_Account | None]:
    """In the order of `asset_costs`."""
    weight, reserve = year_weight(case), prices.reserve or 0.0
    price = {zone.name: weight * prices.energy[z] for z, zone in enumerate(case.zones)}
    for sites, built, used, curtailed in (
        (case.pv, plan.pv_capacity, plan.pv_generation, plan.pv_curtailment),
        (case.wind, plan.wind_capacity, plan.wind_generation, plan.wind_curtailment),
    ):
        sold = site_outputs(case, sites, built, used, curtailed, weight * prices.energy)
        for site, mw, dollars in zip(sites, built.tolist(), sold.tolist(), strict=True):
            rule = weight * float(site.profile @ prices.net_load[case.zone_number(site.zone)])
            earned = dollars + mw * (rule + (site.capacity_credit or 0.0) * reserve)
            yield _Account(earned, mw, site.least_capacity, mw, site.max_capacity)

    for unit, mw, output in zip(
        case.balancing, plan.balancing_capacity.tolist(), plan.balancing_generation, strict=True
    ):
        permits = weight * (prices.clean_energy + unit.emission_rate * (prices.carbon_cap or 0.0))
        earned = float((price[unit.zone] - permits) @ output) + mw * (unit.capacity_credit or 0.0) * reserve
        yield _Account(earned, mw, unit.least_capacity, mw, unit.max_capacity)

    # Storage losses count as demand, so they raise what the clean target allows.
    allowance = weight * (1 - case.settings.clean_target) * prices.clean_energy
    for j, store in enumerate(case.storage):
        mw, charge_mw = float(plan.discharge_capacity[j]), float(plan.charge_capacity[j])
        earned = float((price[store.zone] - allowance) @ (plan.discharge[j] - plan.charge[j]))
        earned += mw * (store.capacity_credit or 0.0) * reserve
        # What exists and what is new share one state of charge, so their earnings cannot be told apart.
        pooled = store.existing_power or store.existing_energy or store.existing_charge
        yield None if pooled else _Account(earned, mw, store.least_power, max(mw, charge_mw), store.max_power)

    for line, mw, flow in zip(case.lines, plan.line_expansion.tolist(), plan.flow, strict=True):
        forward, reverse = line.limits(case.hours)
        carried = flow - np.clip(flow, -reverse, forward)
        earned = float((price[line.to_zone] - price[line.from_zone]) @ carried)
        yield _Account(earned, mw, 0.0, mw, line.max_expansion)
