"""The pieces of the printed report. A line of a table maps its headers to its cells."""

from collections.abc import Iterable, Mapping, Sequence


def header(line: Mapping[str, str]) -> str:
    return cells(line) + "\n" + cells(["---"] * len(line))


def cells(texts: Iterable[str]) -> str:
    return "| " + " | ".join(texts) + " |"


def table(lines: Sequence[Mapping[str, str]]) -> str:
    return "\n".join([header(lines[0]), *(cells(line.values()) for line in lines)])


def figure(value: float | None, spelling: str, unit: str = "") -> str:
    return "–" if value is None else format(value, spelling) + unit


def times(ratio: float, cut_short: bool) -> str:
    """The ratio of a run that was killed is only a least value."""
    return "over " * cut_short + f"{ratio:.2f}×"


def excess(cost: float | None, ours: float | None) -> str:
    return "–" if cost is None or ours is None else f"{(cost - ours) / (abs(ours) or 1.0):+.4%}"
