"""The fixed places that technologies take in the charts, each with its colour."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from sdom_xl.report.technologies import STORAGE, Technology, lumped


@dataclass(frozen=True)
class Slot:
    name: str
    kind: str
    colour: str


_STORAGE_COLOURS = ("#D6457F", "#7A52B3", "#17A398", "#E8732A", "#F0A3C4", "#6B7A1F")

# In the order of stacking, from the axis outwards.
SLOTS = (
    Slot("Nuclear", "Nuclear", "#9C3D3D"),
    Slot("Other renewables", "Other renewables", "#6FAE5B"),
    Slot("Hydro", "Hydro", "#24589C"),
    Slot("Wind", "Wind", "#6DB6E3"),
    Slot("PV", "PV", "#F5C242"),
    *(Slot(f"Storage {n}", STORAGE, colour) for n, colour in enumerate(_STORAGE_COLOURS, 1)),
    Slot("Balancing", "Balancing", "#5F6670"),
    Slot("Imports", "Imports", "#A9835A"),
    Slot("Exports", "Exports", "#D2BC9A"),
)
STORAGE_SLOTS = tuple(slot for slot in SLOTS if slot.kind == STORAGE)
BUILT_SLOTS = tuple(slot for slot in SLOTS if slot.kind in ("PV", "Wind", STORAGE, "Balancing"))
COSTED_SLOTS = (*BUILT_SLOTS, *(slot for slot in SLOTS if slot.kind in ("Imports", "Exports")))


def fill_slots(technologies: Sequence[Technology]) -> dict[Slot, Technology]:
    """Storage keeps the order of its sheet, so that its colours hold from one solve to the next."""
    stores = [technology for technology in technologies if technology.kind == STORAGE]
    room = len(STORAGE_SLOTS)
    if len(stores) > room:
        stores = [store for store in stores if store.is_used or store.cost()]
    if len(stores) > room:
        stores[room - 1 :] = [lumped("Other storage", stores[room - 1 :])]
    filled = {
        slot: technology
        for technology in technologies
        for slot in SLOTS
        if slot.kind == technology.kind != STORAGE
    }
    return filled | dict(zip(STORAGE_SLOTS, stores, strict=False))
