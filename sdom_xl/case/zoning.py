"""Which inputs tie assets and lines to zones, and how a zone's name is matched."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from sdom_xl.case.case import Case
from sdom_xl.case.fields import field_of
from sdom_xl.case.inputs import Line, Zone
from sdom_xl.case.labels import id_key, quoted, suggestion, tagged

ZONE_KEYS = ("zone", "from_zone", "to_zone")
# Each is a number on Lines or a column on Hourly.
LINE_LIMITS = (field_of(Line, "forward_limit"), field_of(Line, "reverse_limit"))
DEMAND = field_of(Zone, "demand")


def zone_named(text: str, names: Sequence[str]) -> str | None:
    """The zone that a cell means, whatever its case and spacing. A blank can only mean the only zone."""
    if not text and len(names) == 1:
        return names[0]
    return next((name for name in names if id_key(name) == id_key(text)), None)


def unknown_zone(text: str, names: Sequence[str]) -> str:
    """What to do about a name that is no zone's."""
    if not any(names):
        return f'To make it one, head its demand on Hourly "{tagged(text, DEMAND.header)}".'
    if meant := suggestion(text, names):
        return f'Did you mean "{meant}"?'
    return f'Use {quoted(names, "or")}, or add a column "{tagged(text, DEMAND.header)}" to Hourly.'


def full_id(case: Case, record: Any) -> str:
    """An asset's ID, with its zone in a study of several."""
    zone = getattr(record, "zone", "") if len(case.zones) > 1 else ""
    return tagged(zone, record.id) if record.id else ""
