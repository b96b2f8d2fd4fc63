"""Keeps rounding error out of the numbers that are derived from a plan."""

import numpy as np

from sdom_xl.solution import Array

DECIMALS = 6


def tidy(value: float | np.floating, decimals: int = DECIMALS) -> float:
    # Adding zero turns -0.0 into 0.0.
    return round(float(value), decimals) + 0.0


def tidy_series(values: Array, decimals: int = DECIMALS) -> Array:
    return np.round(values, decimals) + 0.0


def ratio(part: float, whole: float) -> float:
    """`part` over `whole`, or 0 where there is no whole."""
    return tidy(part / whole, 9) if tidy(whole) else 0.0


def dollars(amount: float, decimals: int = 0) -> str:
    return f"{'-' if round(amount, decimals) < 0 else ''}${abs(amount):,.{decimals}f}"


def share_rounded_down(share: float, decimals: int = 1) -> str:
    """So that a share that falls short of 100%, or of a target, never reads as if it had reached it."""
    return f"{np.floor(round(share * 10 ** (decimals + 2), 6)) / 10**decimals:.{decimals}f}%"
