"""Turns overnight costs, and credits that end early, into yearly ones."""

import math

from sdom_xl.case.inputs import Line
from sdom_xl.case.settings import Settings


def capital_recovery_factor(rate: float, lifetime: float) -> float:
    """The yearly payment that repays $1 over `lifetime` years."""
    # This form keeps its digits at tiny rates and cannot overflow at long lifetimes.
    repaid = -math.expm1(-lifetime * math.log1p(rate))
    return rate / repaid if repaid > 1e-300 else 1 / lifetime


def line_payment(settings: Settings, line: Line) -> float:
    """The yearly payment on a MW of expansion. A line that cannot be expanded need not state its cost."""
    if line.capex is None or line.lifetime is None:
        return 0.0
    return capital_recovery_factor(settings.discount_rate, line.lifetime) * line.capex


def levelised_credit(settings: Settings, credit: float) -> float:
    """The $/MWh over the whole PV and wind lifetime that are worth as much as `credit` over its period."""
    rate, lifetime = settings.discount_rate, settings.renewable_lifetime
    years = min(settings.production_credit_years or lifetime, lifetime)
    return credit * capital_recovery_factor(rate, lifetime) / capital_recovery_factor(rate, years)
