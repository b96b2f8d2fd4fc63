"""Proofs of infeasibility that need only arithmetic. They run before every solve."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from sdom_xl.case.calendar import budget_periods
from sdom_xl.case.case import Address, Case
from sdom_xl.case.inputs import Series
from sdom_xl.case.reserve import given_firm_capacity, required_firm_capacity
from sdom_xl.case.settings import TradeMode
from sdom_xl.case.zoning import joined_zones
from sdom_xl.diagnosis import wording
from sdom_xl.diagnosis.network import ways_across
from sdom_xl.diagnosis.wording import NEGLIGIBLE, amount, limit_of
from sdom_xl.messages import Message

_MOST_PERIODS_LISTED = 5


def impossibilities(case: Case) -> list[Message]:
    found: list[Message] = []
    for group in joined_zones(case, case.lines):
        zones = [_Area(case, [z]) for z in group]
        for zone in zones:
            found += [*zone.hydro_budgets(), *zone.shortage(), *zone.surplus()]
        if len(group) > 1:
            together = _Area(case, group)
            # Only where the whole has more to tell than its parts
            if (together.missing > sum(zone.missing for zone in zones) + together.tolerance).any():
                found += together.shortage()
            if together.stranded > sum(zone.stranded for zone in zones) + together.tolerance:
                found += together.surplus()
    return [*found, *_reserve_margin(case)]


def _reserve_margin(case: Case) -> Iterator[Message]:
    margin = case.settings.reserve_margin
    if margin is None:
        return
    built = sum((a.capacity_credit or 0.0) * a.max_capacity for a in (*case.pv, *case.wind))
    built += sum((unit.capacity_credit or 0.0) * unit.max_capacity for unit in case.balancing)
    built += sum((store.capacity_credit or 0.0) * store.max_power for store in case.storage)
    required, given = required_firm_capacity(case), given_firm_capacity(case)
    lacking = required - given - built
    # As strict as the model, which cannot be built if it has nothing to meet the margin with.
    if lacking <= 1e-9 * case.typical_demand:
        return
    peak = float(case.total_demand.max())
    reachable = (given + built) / peak - 1
    remedy = "That is less than the peak itself, so no margin can be reached. Clear Reserve margin"
    if reachable > -1e-10:
        remedy = f"Lower the margin to {wording.percent_down(reachable)}"
    text = (
        f"The reserve margin of {margin * 100:g}% cannot be met. It needs {amount(required, 'MW')} of firm "
        f"capacity for a peak demand of {amount(peak, 'MW')}. With everything built there is "
        f"{amount(given + built, 'MW')}, which is {amount(lacking, 'MW')} too little. {remedy}, "
        "or raise a Capacity credit, or the Max capacity or Max power of something that has one."
    )
    yield case.message("error", text, Address("settings", 0, "reserve_margin"))


class _Area:
    """Some zones taken as one, with the lines across their border as a kind of trade."""

    def __init__(self, case: Case, numbers: Sequence[int]) -> None:
        self.case, self.numbers = case, numbers
        settings, names = case.settings, {case.zones[z].name for z in numbers}
        self.tolerance = NEGLIGIBLE * case.typical_demand
        self.periods = budget_periods(case)
        self.units = [unit for unit in case.balancing if unit.zone in names]
        self.sites = {
            noun: [site for site in table if site.zone in names]
            for noun, table in (("PV", case.pv), ("wind", case.wind))
        }
        self.stores = [store for store in case.storage if store.zone in names and store.max_power > 0]
        self.storage_power = sum(store.max_power for store in self.stores)
        self.ways_in, self.ways_out = ways_across(case, names)

        self.inflow = self.hydro_min = self.hydro_max = self._sum("hydro", settings.hydro_activation)
        if self.periods:
            self.hydro_min = self._sum("hydro_min", settings.hydro_activation)
            self.hydro_max = self._sum("hydro_max", settings.hydro_activation)
        elif settings.allow_hydro_spill:
            self.hydro_min = np.zeros(case.hours)
        self.imports = self._sum("import_limit", settings.import_mode != TradeMode.OFF)
        self.net_demand = self._sum("demand") - self._sum("nuclear", settings.nuclear_activation)
        self.net_demand -= self._sum("other_renewables", settings.other_renewables_activation)
        outlets = self._sum("export_limit", settings.export_mode != TradeMode.OFF)
        outlets += sum(way.most(case.hours) for way in self.ways_out)
        # What storage must take in each hour; where negative, the room there is for it to give back.
        self.excess = self.hydro_min - self.net_demand - outlets
        self.missing = self._missing()

    def _sum(self, key: str, factor: float = 1.0) -> Series:
        given = (getattr(self.case.zones[z], key) for z in self.numbers)
        return factor * sum((series for series in given if series is not None), np.zeros(self.case.hours))

    def _missing(self) -> Series:
        # Storage may run out of energy long before power, and only the relaxed model can tell which.
        # It alone can tell, too, how much unserved energy is enough.
        if self.stores or self.case.settings.value_of_lost_load is not None:
            return np.zeros(self.case.hours)
        most = self.hydro_max + self.imports + sum(unit.max_capacity for unit in self.units)
        most += sum(site.max_capacity * site.profile for table in self.sites.values() for site in table)
        most += sum(way.most(self.case.hours) for way in self.ways_in)
        return np.maximum(self.net_demand - most, 0.0)

    @property
    def stranded(self) -> float:
        """The MWh of must-run output that is proved to have nowhere to go, or 0."""
        beyond_power = np.maximum(self.excess - self.storage_power, 0.0)
        if beyond_power.max() > self.tolerance:
            return float(beyond_power.sum())
        # Two technologies could burn a surplus by passing it to and fro, but one must give it back.
        if len(self.stores) == 1 and self.excess.max() > self.tolerance:
            returned, room = self._returned_and_room()
            return returned - room if returned - room > self.tolerance else 0.0
        return 0.0

    def _returned_and_room(self) -> tuple[float, float]:
        returned = self.stores[0].efficiency * np.maximum(self.excess, 0.0).sum()
        return float(returned), float(np.clip(-self.excess, 0.0, self.storage_power).sum())

    def hydro_budgets(self) -> Iterator[Message]:
        case, faults = self.case, []
        may_spill = case.settings.allow_hydro_spill
        for period in self.periods:
            budget, least, most = (
                s[period.start : period.stop].sum() for s in (self.inflow, self.hydro_min, self.hydro_max)
            )
            if max(0.0 if may_spill else budget - most, least - budget) > self.tolerance / 100:
                faults.append((period, budget, least, most))
        place, address = wording.place(case, self.numbers), Address("zones", self.numbers[0], "hydro")
        for period, budget, least, most in faults[:_MOST_PERIODS_LISTED]:
            problem = (
                f"Hydro max lets through only {amount(most, 'MWh')}. Raise Hydro max or lower Hydro in those "
                "hours, or set Allow hydro spill to Yes."
            )
            if budget < least:
                problem = (
                    f"Hydro min alone needs {amount(least, 'MWh')}. Lower Hydro min or raise Hydro in those "
                    "hours."
                )
            text = (
                f"The hydro budget{place} for hours {period.start + 1:,} to {period.stop:,} is "
                f"{amount(budget, 'MWh')}, {'' if may_spill else 'and must be used exactly, '}but {problem}"
            )
            yield case.message("error", text, address, period.start)
        if len(faults) > _MOST_PERIODS_LISTED:
            text = f"In all, {len(faults):,} hydro periods{place} have a budget outside their hourly bounds."
            yield case.message("error", text, address, faults[-1][0].start)

    def shortage(self) -> Iterator[Message]:
        case, short = self.case, self.missing > self.tolerance
        if not short.any():
            return
        limits = [way.label for way in self.ways_in]
        limits += limit_of(case, "Max capacity", "balancing", self.units)
        for noun, table in self.sites.items():
            limits += limit_of(case, "Max capacity", noun, [s for s in table if s.profile[short].any()])
        limits += ["Import limit"] * bool(self.imports.any())
        limits += ["Hydro max"] * bool(self.periods and self.hydro_max.any())
        lead = (
            "Even with everything built and running flat out, the demand that cannot be met"
            f"{wording.place(case, self.numbers)} is at least"
        )
        yield wording.unmet_demand(case, self.numbers, self.missing, lead, limits)

    def surplus(self) -> Iterator[Message]:
        if not self.stranded:
            return
        case, mw = self.case, self.excess - self.storage_power
        lead = f"Must-run output{wording.place(case, self.numbers)} has nowhere to go. "
        outlets = "demand, lines" if self.ways_out else "demand"
        if mw.max() > self.tolerance:
            lead += f"The surplus over {outlets}, exports and charging is at least"
        else:
            mw, (returned, room) = self.excess, self._returned_and_room()
            lead += (
                f"Storage would have to give back {amount(returned, 'MWh')}, and the other hours can take "
                f"{amount(room, 'MWh')}. The surplus over {outlets} and exports is"
            )
        limits = [way.label for way in self.ways_out]
        yield wording.surplus(case, self.numbers, mw, lead, limits)
