"""The inputs that have one value for the whole study, each declared once, in MW, MWh and $."""

from __future__ import annotations

import datetime as dt
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

from sdom_xl.case.fields import (
    HOURS,
    MWH_A_YEAR,
    PER_MWH,
    PER_TONNE,
    SECONDS,
    SHARE,
    TONNES_A_YEAR,
    TONNES_PER_MWH,
    YEARS,
    declare,
)


class HydroMode(StrEnum):
    RUN_OF_RIVER = "Run-of-river"
    DAILY = "Daily budget"
    WEEKLY = "Weekly budget"
    BLOCKS_OF_730 = "730-hour budget"
    CALENDAR_MONTH = "Calendar-month budget"
    CUSTOM = "Custom budget"


class TradeMode(StrEnum):
    OFF = "Off"
    NET_LOAD_RULE = "Net-load rule"
    CAPACITY_ONLY = "Capacity only"


def _supply_credit(supply: str, capacity: str) -> Any:
    return declare(
        f"{supply} capacity credit",
        SHARE,
        maximum=1.0,
        default=None,
        section="Optional: reliability",
        extra=True,
        help=f"The share of {capacity} that counts toward the reserve margin.",
    )


def _production_credit(label: str, noun: str) -> Any:
    return declare(
        f"{label} production credit",
        PER_MWH,
        default=0.0,
        section="Optional: tax credits",
        extra=True,
        help=f"Earned on each MWh of {noun} that is not curtailed, from existing sites too.",
    )


@dataclass(frozen=True, kw_only=True)
class Settings:
    study_name: str = declare(
        "Study name", kind="text", default="", section="Study", help="Shown at the top of the results."
    )
    start_date: dt.date | None = declare(
        "Start date",
        kind="date",
        default=None,
        section="Study",
        help="The day of hour 1, for calendar months and charts. Blank means 1 January.",
    )
    clean_target: float = declare(
        "Clean energy target",
        SHARE,
        maximum=1.0,
        section="Policy and finance",
        help="The least share of demand and storage losses that is met without balancing units or imports.",
    )
    discount_rate: float = declare(
        "Discount rate",
        SHARE,
        maximum=1.0,
        section="Policy and finance",
        help="Turns each CAPEX into a yearly payment over the asset's lifetime.",
    )
    renewable_lifetime: float = declare(
        "PV and wind lifetime",
        YEARS,
        above_minimum=True,
        section="Policy and finance",
        help="The years over which PV, wind and their transmission are paid off.",
    )
    nuclear_activation: float = declare(
        "Nuclear activation",
        default=1.0,
        choices=(0, 1),
        section="Existing clean supply",
        help="Multiplies the hourly nuclear output: 1 is on, 0 is off.",
    )
    other_renewables_activation: float = declare(
        "Other renewables activation",
        default=1.0,
        choices=(0, 1),
        section="Existing clean supply",
        help="Multiplies the hourly output of other renewables: 1 is on, 0 is off.",
    )
    hydro_activation: float = declare(
        "Hydro activation",
        default=1.0,
        choices=(0, 1),
        section="Existing clean supply",
        help="Multiplies hydro's hourly output, bounds and budgets: 1 is on, 0 is off.",
    )
    hydro_mode: HydroMode = declare(
        "Hydro mode",
        kind="choice",
        choices=tuple(HydroMode),
        default=HydroMode.RUN_OF_RIVER,
        section="Existing clean supply",
        help="Run-of-river follows the hourly Hydro column. A budget lets the model move that column's "
        "energy within each period, between Hydro min and Hydro max.",
    )
    hydro_budget_hours: int | None = declare(
        "Custom budget period",
        HOURS,
        kind="integer",
        minimum=1.0,
        default=None,
        section="Existing clean supply",
        help="The length of each hydro budget period. Used only when Hydro mode is Custom budget.",
    )
    import_mode: TradeMode = declare(
        "Imports",
        kind="choice",
        choices=tuple(TradeMode),
        default=TradeMode.OFF,
        section="Trade",
        help="Net-load rule: only in hours when demand exceeds the clean supply available, and never more "
        "than demand. Capacity only: in any hour, up to the limit.",
    )
    export_mode: TradeMode = declare(
        "Exports",
        kind="choice",
        choices=tuple(TradeMode),
        default=TradeMode.OFF,
        section="Trade",
        help="Net-load rule: only in hours when the clean supply available covers demand. "
        "Capacity only: in any hour, up to the limit.",
    )
    gap: float = declare(
        "Optimality gap",
        SHARE,
        maximum=1.0,
        default=0.001,
        section="Solving",
        help="The solve ends once the plan is proved to cost at most this much more than the best possible.",
    )
    time_limit: float = declare(
        "Time limit",
        SECONDS,
        above_minimum=True,
        default=600.0,
        section="Solving",
        help="After this long the best plan so far is kept.",
    )
    allow_high_capacity_factors: bool = declare(
        "Allow capacity factors above 1",
        kind="flag",
        default=False,
        section="Solving",
        help="Yes only if the profiles are meant to exceed 1, as when they hold MW for a site of 1 MW.",
    )
    report_prices: bool = declare(
        "Report prices",
        kind="flag",
        default=False,
        section="Optional: prices and horizon",
        extra=True,
        help="Yes adds hourly prices, what each policy costs at the margin, and what each option is worth. "
        "The plan stays the same. It takes longer, up to Time limit again.",
    )
    scale_to_year: bool = declare(
        "Scale to a year",
        kind="flag",
        default=False,
        section="Optional: prices and horizon",
        extra=True,
        help="Yes lets a few weeks or several years stand for one year: operating costs, yearly limits and "
        "totals of energy are scaled to it.",
    )
    carbon_price: float = declare(
        "Carbon price",
        PER_TONNE,
        default=0.0,
        section="Optional: carbon",
        extra=True,
        help="Paid on each tonne from balancing units and imports. Needs their emission rates.",
    )
    carbon_cap: float | None = declare(
        "Carbon cap",
        TONNES_A_YEAR,
        default=None,
        section="Optional: carbon",
        extra=True,
        help="The most that balancing units and imports may emit. Blank means no cap.",
    )
    import_emission_rate: float = declare(
        "Import emission rate",
        TONNES_PER_MWH,
        default=0.0,
        section="Optional: carbon",
        extra=True,
        help="Metric tonnes of CO2 per MWh imported.",
    )
    reserve_margin: float | None = declare(
        "Reserve margin",
        SHARE,
        maximum=1.0,
        default=None,
        section="Optional: reliability",
        extra=True,
        help="Firm capacity must exceed peak demand by this much. Needs a capacity credit for each resource. "
        "Blank means no requirement.",
    )
    nuclear_credit: float | None = _supply_credit("Nuclear", "its highest hourly output")
    other_renewables_credit: float | None = _supply_credit("Other renewables", "their highest hourly output")
    hydro_credit: float | None = _supply_credit("Hydro", "its highest Hydro, or Hydro max under a budget,")
    import_credit: float | None = _supply_credit("Import", "the highest Import limit")
    value_of_lost_load: float | None = declare(
        "Value of lost load",
        PER_MWH,
        above_minimum=True,
        default=None,
        section="Optional: reliability",
        extra=True,
        help="Lets demand go unserved at this cost. That never counts as clean. Blank means all must be met.",
    )
    unserved_cap: float | None = declare(
        "Unserved energy cap",
        MWH_A_YEAR,
        default=None,
        section="Optional: reliability",
        extra=True,
        help="The most that may go unserved. Needs a value of lost load. Blank means no cap.",
    )
    allow_hydro_spill: bool = declare(
        "Allow hydro spill",
        kind="flag",
        default=False,
        section="Optional: reliability",
        extra=True,
        help="Yes lets water go unused. Under a budget, Hydro min still holds.",
    )
    pv_production_credit: float = _production_credit("PV", "PV")
    wind_production_credit: float = _production_credit("Wind", "wind")
    production_credit_years: float | None = declare(
        "Production credit period",
        YEARS,
        above_minimum=True,
        default=None,
        section="Optional: tax credits",
        extra=True,
        help="How long it is paid; it is then spread over the PV and wind lifetime. Blank means for life.",
    )
