"""Proofs of infeasibility that need only arithmetic. They run before every solve."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from sdom_xl.case.calendar import budget_periods
from sdom_xl.case.case import Address, Case
from sdom_xl.case.inputs import Series
from sdom_xl.case.settings import TradeMode
from sdom_xl.diagnosis import wording
from sdom_xl.diagnosis.wording import NEGLIGIBLE, amount, limit_of
from sdom_xl.messages import Message

_MOST_PERIODS_LISTED = 5


def impossibilities(case: Case) -> list[Message]:
    found: list[Message] = []
    for z in range(len(case.zones)):
        zone = _Zone(case, z)
        found += [*zone.hydro_budgets(), *zone.shortage(), *zone.surplus()]
    return found


class _Zone:
    def __init__(self, case: Case, z: int) -> None:
        self.case, self.z = case, z
        self.zone = zone = case.zones[z]
        settings = case.settings
        self.tolerance = NEGLIGIBLE * case.typical_demand
        self.periods = budget_periods(case)
        self.inflow = self.hydro_min = self.hydro_max = self._series(zone.hydro, settings.hydro_activation)
        if self.periods:
            self.hydro_min = self._series(zone.hydro_min, settings.hydro_activation)
            self.hydro_max = self._series(zone.hydro_max, settings.hydro_activation)
        self.must_run = self._series(zone.nuclear, settings.nuclear_activation)
        self.must_run += self._series(zone.other_renewables, settings.other_renewables_activation)
        self.imports = self._series(zone.import_limit, settings.import_mode != TradeMode.OFF)
        self.exports = self._series(zone.export_limit, settings.export_mode != TradeMode.OFF)
        self.stores = [store for store in case.storage if store.zone == zone.name and store.max_power > 0]
        self.storage_power = sum(store.max_power for store in self.stores)

    def _series(self, values: Series | None, factor: float) -> Series:
        return np.zeros(self.case.hours) if values is None else factor * values

    def hydro_budgets(self) -> Iterator[Message]:
        faults = []
        for period in self.periods:
            budget, least, most = (
                s[period.start : period.stop].sum() for s in (self.inflow, self.hydro_min, self.hydro_max)
            )
            if max(budget - most, least - budget) > self.tolerance / 100:
                faults.append((period, budget, least, most))
        for period, budget, least, most in faults[:_MOST_PERIODS_LISTED]:
            problem = f"Hydro max lets through only {amount(most, 'MWh')}. Raise Hydro max or lower Hydro"
            if budget < least:
                problem = f"Hydro min alone needs {amount(least, 'MWh')}. Lower Hydro min or raise Hydro"
            text = (
                f"The hydro budget for hours {period.start + 1:,} to {period.stop:,} is "
                f"{amount(budget, 'MWh')}, "
                f"and must be used exactly, but {problem} in those hours."
            )
            yield self.case.message("error", text, Address("zones", self.z, "hydro"), period.start)
        if len(faults) > _MOST_PERIODS_LISTED:
            text = f"In all, {len(faults):,} hydro periods have a budget outside their hourly bounds."
            yield self.case.message("error", text, Address("zones", self.z, "hydro"), faults[-1][0].start)

    def shortage(self) -> Iterator[Message]:
        case, name = self.case, self.zone.name
        units = [unit for unit in case.balancing if unit.zone == name]
        sites = {
            noun: [site for site in table if site.zone == name]
            for noun, table in (("PV", case.pv), ("wind", case.wind))
        }
        most = self.must_run + self.hydro_max + self.imports
        most += sum(unit.max_capacity for unit in units)
        most += sum(site.max_capacity * site.profile for table in sites.values() for site in table)
        missing = self.zone.demand - most
        short = missing > self.tolerance
        # Storage may run out of energy long before power, and only the relaxed model can tell which.
        if self.stores or not short.any():
            return
        limits = limit_of("Max capacity", "balancing", [unit.id for unit in units])
        for noun, table in sites.items():
            limits += limit_of("Max capacity", noun, [site.id for site in table if site.profile[short].any()])
        limits += ["Import limit"] * (case.settings.import_mode != TradeMode.OFF)
        limits += ["Hydro max"] * bool(self.periods)
        lead = "Even with everything built and running flat out, the demand that cannot be met is at least"
        yield wording.unmet_demand(case, self.z, missing, lead, wording.binding(limits))

    def surplus(self) -> Iterator[Message]:
        excess = self.must_run + self.hydro_min - self.zone.demand - self.exports
        if (excess - self.storage_power > self.tolerance).any():
            lead = (
                "Must-run output has nowhere to go. The surplus over demand, exports and charging is at least"
            )
            yield wording.surplus(self.case, self.z, excess - self.storage_power, lead)
        # Two technologies could burn a surplus by passing it to and fro, but one must give it back.
        elif len(self.stores) == 1 and (excess > self.tolerance).any():
            returned = self.stores[0].efficiency * np.maximum(excess, 0.0).sum()
            room = np.clip(-excess, 0.0, self.storage_power).sum()
            if returned - room > self.tolerance:
                lead = (
                    "Must-run output has nowhere to go. Storage would have to give back "
                    f"{amount(returned, 'MWh')}, "
                    f"and the other hours can take {amount(room, 'MWh')}. The surplus over "
                    "demand and exports is"
                )
                yield wording.surplus(self.case, self.z, excess, lead)
