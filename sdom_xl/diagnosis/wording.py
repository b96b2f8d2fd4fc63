"""The sentences that both kinds of diagnosis use."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from sdom_xl.case.calendar import hour_starts
from sdom_xl.case.case import Address, Case
from sdom_xl.case.labels import counted, listing
from sdom_xl.case.settings import TradeMode
from sdom_xl.messages import Message
from sdom_xl.solution import Array

# Less than this share of typical demand is rounding.
NEGLIGIBLE = 1e-5


def amount(value: float, unit: str) -> str:
    return f"{value:,.0f} {unit}" if abs(value) >= 1000 else f"{float(f'{value:.4g}'):g} {unit}"


def extent(case: Case, mw: Array) -> tuple[str, int]:
    """How often and how much, and the worst hour counted from 0."""
    hours, worst = np.flatnonzero(mw > NEGLIGIBLE * case.typical_demand), int(mw.argmax())
    when = str(hour_starts(case)[worst].astype("datetime64[m]")).replace("T", " ")
    return (
        f"{amount(mw[hours].sum(), 'MWh')} over {counted(len(hours), 'hour')}, starting in hour "
        f"{hours[0] + 1:,}; "
        f"the most is {amount(mw[worst], 'MW')}, in hour {worst + 1:,} ({when})"
    ), worst


def unmet_demand(case: Case, zone: int, mw: Array, lead: str, limits: str) -> Message:
    """`limits` is a sentence, or empty."""
    text, worst = extent(case, mw)
    remedy = f"{limits} Raise one, or add" if limits else "Add"
    remedy += f" a balancing unit, storage or imports.{_switched_off(case, zone)}"
    return case.message("error", f"{lead} {text}. {remedy}", Address("zones", zone, "demand"), worst)


def surplus(case: Case, zone: int, mw: Array, lead: str, limits: Sequence[str] = ()) -> Message:
    text, worst = extent(case, mw)
    remedy = (f"{binding(limits)} " if limits else "") + (
        "Nuclear, other renewables and hydro cannot be curtailed, and storage cannot burn energy by charging "
        "and discharging at once. Lower that output, or allow more exports or storage."
    )
    return case.message("error", f"{lead} {text}. {remedy}", Address("zones", zone, "demand"), worst)


def binding(limits: Sequence[str]) -> str:
    return f"The limits that bind: {'; '.join(limits)}." if limits else ""


def _switched_off(case: Case, z: int) -> str:
    settings, zone = case.settings, case.zones[z]
    supplies = (
        ("Imports", settings.import_mode == TradeMode.OFF, zone.import_limit),
        ("Nuclear", settings.nuclear_activation == 0, zone.nuclear),
        ("Other renewables", settings.other_renewables_activation == 0, zone.other_renewables),
        ("Hydro", settings.hydro_activation == 0, zone.hydro),
    )
    names = [name for name, off, series in supplies if off and series is not None and series.any()]
    return f" Given on Hourly, but switched off on Settings: {listing(names)}." if names else ""


def limit_of(label: str, noun: str, ids: Sequence[str]) -> list[str]:
    """One entry for all the assets of a kind, or none."""
    names = listing([f'"{name}"' for name in ids], most=4)
    return [f"{label} of {noun} {names}"] if ids else []
