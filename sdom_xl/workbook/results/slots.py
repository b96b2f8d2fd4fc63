"""The fixed places that technologies take in the charts, each with its colour."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from sdom_xl.report.technologies import LINES, STORAGE, UNSERVED, Technology, lumped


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
# Apart from SLOTS, whose number fixes cells that the charts and formulas of saved workbooks point at.
UNSERVED_SLOT = Slot(UNSERVED, UNSERVED, "#E60000")
LINES_SLOT = Slot(LINES, LINES, "#1F3A5F")
COSTED_SLOTS = (
    *BUILT_SLOTS,
    *(slot for slot in SLOTS if slot.kind in ("Imports", "Exports")),
    LINES_SLOT,
    UNSERVED_SLOT,
)
ZONE_SLOTS = tuple(
    Slot(f"Zone {n}", "Zone", colour)
    for n, colour in enumerate(("#24589C", "#E8732A", "#17A398", "#D6457F", "#7A52B3", "#6B7A1F"), 1)
)


def fill_slots(technologies: Sequence[Technology], room: int = len(STORAGE_SLOTS)) -> dict[Slot, Technology]:
    """Storage keeps the order of its sheet, so that its colours hold from one solve to the next."""
    stores = [technology for technology in technologies if technology.kind == STORAGE]
    if len(stores) > room:
        stores = [store for store in stores if store.is_used or store.cost()]
    if len(stores) > room:
        stores[room - 1 :] = [lumped("Other storage", stores[room - 1 :])]
    filled = {
        slot: technology
        for technology in technologies
        for slot in (*SLOTS, LINES_SLOT, UNSERVED_SLOT)
        if slot.kind == technology.kind != STORAGE
    }
    return filled | dict(zip(STORAGE_SLOTS, stores, strict=False))
