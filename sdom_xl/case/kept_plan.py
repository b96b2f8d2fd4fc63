"""The capacities of a solved plan, to be kept in another study."""

from collections.abc import Mapping
from dataclasses import dataclass

from sdom_xl.messages import Message


@dataclass(frozen=True, kw_only=True)
class PlannedAsset:
    """`table` is an attribute of Case. `sizes` are in MW and MWh, by their attribute of Plan."""

    table: str
    id: str
    # Empty for a line, and where the plan has one zone
    zone: str
    sizes: Mapping[str, float]


@dataclass(frozen=True, kw_only=True)
class KeptPlan:
    """`source` names the plan in a sentence, as in `"base.xlsx"` or `scenario "Base"`."""

    source: str
    assets: tuple[PlannedAsset, ...]
    # What was noticed on reading it
    notes: tuple[Message, ...] = ()
