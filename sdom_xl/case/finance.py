"""Turns overnight costs, and credits that end early, into yearly ones, and fuel prices into costs."""

import math

import numpy as np

from sdom_xl.case.case import Case
from sdom_xl.case.inputs import BalancingUnit, Line, Series, Site
from sdom_xl.case.labels import id_key
from sdom_xl.case.settings import Settings


def capital_recovery_factor(rate: float, lifetime: float) -> float:
    """The yearly payment that repays $1 over `lifetime` years."""
    # This form keeps its digits at tiny rates and cannot overflow at long lifetimes.
    repaid = -math.expm1(-lifetime * math.log1p(rate))
    return rate / repaid if repaid > 1e-300 else 1 / lifetime


def capex_payment(settings: Settings, asset: BalancingUnit | Line) -> float:
    """The yearly payment on a new MW. An asset that cannot grow need not state its cost."""
    if asset.capex is None or asset.lifetime is None:
        return 0.0
    return capital_recovery_factor(settings.discount_rate, asset.lifetime) * asset.capex


def site_recovery_factor(settings: Settings, site: Site) -> float:
    return capital_recovery_factor(settings.discount_rate, site.lifetime or settings.renewable_lifetime)


def hourly_fuel_cost(case: Case, unit: BalancingUnit) -> Series:
    """In $/MWh."""
    if not unit.fuel:
        return np.full(case.hours, unit.fuel_cost)
    return unit.heat_rate * next(f.fuel_price for f in case.fuels if id_key(f.name) == id_key(unit.fuel))


def levelised_credit(settings: Settings, credit: float) -> float:
    """The $/MWh over the whole PV and wind lifetime that are worth as much as `credit` over its period."""
    rate, lifetime = settings.discount_rate, settings.renewable_lifetime
    years = min(settings.production_credit_years or lifetime, lifetime)
    return credit * capital_recovery_factor(rate, lifetime) / capital_recovery_factor(rate, years)
