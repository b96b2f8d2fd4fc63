"""The field table: every input of a study, declared once. Values are held in MW, MWh and $."""

from __future__ import annotations

import dataclasses
import datetime as dt
from dataclasses import dataclass
from enum import StrEnum

import numpy as np
from numpy.typing import NDArray

from sdom_xl.case.fields import (
    HEAT_RATE,
    HOURS,
    MW,
    PER_KW,
    PER_KW_YEAR,
    PER_KWH,
    PER_MMBTU,
    PER_MWH,
    SECONDS,
    SHARE,
    YEARS,
    Field,
    declare,
)

Series = NDArray[np.float64]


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


class _WithSeries:
    """A record whose hourly series are read-only copies and compare by value."""

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if isinstance(value, np.ndarray | list | tuple):
                series = np.array(value, dtype=float)
                series.flags.writeable = False
                object.__setattr__(self, name, series)

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and all(
            np.array_equal(value, getattr(other, name)) for name, value in vars(self).items()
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


@dataclass(frozen=True, kw_only=True, eq=False)
class Site(_WithSeries):
    """A PV or wind site."""

    id: str = declare(
        "ID", kind="text", help="The site's name. It also heads its column of capacity factors."
    )
    max_capacity: float = declare("Max capacity", MW, help="The most that may be built.")
    capex: float = declare("CAPEX", PER_KW, help="Overnight cost of the plant.")
    transmission_cost: float = declare("Transmission cost", PER_KW, help="Overnight cost of connecting it.")
    fixed_om: float = declare("Fixed O&M", PER_KW_YEAR, help="Yearly cost of keeping it.")
    min_capacity: float = declare("Min capacity", MW, default=0.0, help="The least that must be built.")
    profile: Series = dataclasses.field(repr=False)
    zone: str = ""


CAPACITY_FACTOR = Field(
    "Capacity factor", "Output in the hour per MW built, from 0 to 1.", maximum=1.0, key="profile"
)


@dataclass(frozen=True, kw_only=True)
class BalancingUnit:
    id: str = declare("ID", kind="text", help="The unit's name.")
    min_capacity: float = declare(
        "Min capacity",
        MW,
        default=0.0,
        help="The least that must be built. Equal to the max for a fixed unit.",
    )
    max_capacity: float = declare("Max capacity", MW, help="The most that may be built.")
    capex: float = declare("CAPEX", PER_KW, help="Overnight cost of the plant.")
    fixed_om: float = declare("Fixed O&M", PER_KW_YEAR, help="Yearly cost of keeping it.")
    heat_rate: float = declare("Heat rate", HEAT_RATE, help="Fuel burnt per MWh generated.")
    fuel_price: float = declare("Fuel price", PER_MMBTU, help="Times the heat rate, the fuel cost per MWh.")
    variable_om: float = declare("Variable O&M", PER_MWH, help="Cost per MWh generated, besides fuel.")
    lifetime: float = declare(
        "Lifetime", YEARS, above_minimum=True, help="The years over which CAPEX is paid off."
    )
    zone: str = ""

    @property
    def fuel_cost(self) -> float:
        return self.heat_rate * self.fuel_price


@dataclass(frozen=True, kw_only=True)
class StorageTechnology:
    id: str = declare("ID", kind="text", help="The technology's name.")
    max_power: float = declare("Max power", MW, help="The most charge or discharge power that may be built.")
    power_capex: float = declare(
        "Power CAPEX", PER_KW, help="Overnight cost of a kW of charge and a kW of discharge power together."
    )
    energy_capex: float = declare("Energy CAPEX", PER_KWH, help="Overnight cost of a kWh of storage.")
    efficiency: float = declare(
        "Round-trip efficiency",
        SHARE,
        above_minimum=True,
        maximum=1.0,
        help="Energy out per energy in. Charging and discharging share the loss equally.",
    )
    min_duration: float = declare("Min duration", HOURS, help="The fewest hours of discharge at full power.")
    max_duration: float = declare("Max duration", HOURS, help="The most hours of discharge at full power.")
    coupled: bool = declare(
        "Coupled",
        kind="flag",
        help="Yes if the same equipment charges and discharges, so their MW are equal.",
    )
    cost_ratio: float = declare(
        "Cost ratio",
        SHARE,
        maximum=1.0,
        help="The share of Power CAPEX and Fixed O&M that falls on the charge side. No effect if coupled.",
    )
    fixed_om: float = declare("Fixed O&M", PER_KW_YEAR, help="Yearly cost of keeping a kW of power.")
    variable_om: float = declare("Variable O&M", PER_MWH, help="Cost per MWh discharged.")
    lifetime: float = declare(
        "Lifetime", YEARS, above_minimum=True, help="The years over which CAPEX is paid off."
    )
    max_cycles: float | None = declare(
        "Lifetime cycles", default=None, help="Full cycles allowed over the lifetime. Blank means no limit."
    )
    zone: str = ""


@dataclass(frozen=True, kw_only=True, eq=False)
class Zone(_WithSeries):
    """The hourly series of one balancing area. A series that the study does not give is None."""

    name: str = ""
    demand: Series = declare("Demand", MW, help="The load to be met.")
    nuclear: Series | None = declare("Nuclear", MW, default=None, help="Output that must be taken.")
    other_renewables: Series | None = declare(
        "Other renewables", MW, default=None, help="Output that must be taken, such as geothermal or biomass."
    )
    hydro: Series | None = declare(
        "Hydro",
        MW,
        default=None,
        help="Run-of-river output. Under a budget, its sum over each period is that period's energy.",
    )
    hydro_min: Series | None = declare(
        "Hydro min", MW, default=None, help="The least hydro output under a budget. Without it, 0."
    )
    hydro_max: Series | None = declare(
        "Hydro max", MW, default=None, help="The most hydro output. Needed under a budget."
    )
    import_limit: Series | None = declare(
        "Import limit", MW, default=None, help="The most that can be imported. Needed when imports are on."
    )
    import_price: Series | None = declare(
        "Import price", PER_MWH, default=None, minimum=None, help="Paid for imports. May be negative."
    )
    export_limit: Series | None = declare(
        "Export limit", MW, default=None, help="The most that can be exported. Needed when exports are on."
    )
    export_price: Series | None = declare(
        "Export price", PER_MWH, default=None, minimum=None, help="Earned by exports. May be negative."
    )


@dataclass(frozen=True)
class Table:
    """A sheet with one row per asset. `key` is the attribute of Case that holds its records."""

    key: str
    sheet: str
    record: type
    noun: str
    profile_sheet: str | None = None


TABLES = (
    Table("pv", "PV", Site, "PV site", "PV profiles"),
    Table("wind", "Wind", Site, "wind site", "Wind profiles"),
    Table("balancing", "Balancing", BalancingUnit, "balancing unit"),
    Table("storage", "Storage", StorageTechnology, "storage technology"),
)
START_SHEET = "Start"
SETTINGS_SHEET = "Settings"
HOURLY_SHEET = "Hourly"
HOUR_HEADER = "Hour"
FORMAT_VERSION_LABEL = "Workbook format version"
FORMAT_VERSION = 1
