"""Turns overnight costs into yearly ones."""

import math


def capital_recovery_factor(rate: float, lifetime: float) -> float:
    """The yearly payment that repays $1 over `lifetime` years."""
    # This form keeps its digits at tiny rates and cannot overflow at long lifetimes.
    repaid = -math.expm1(-lifetime * math.log1p(rate))
    return rate / repaid if repaid > 1e-300 else 1 / lifetime
