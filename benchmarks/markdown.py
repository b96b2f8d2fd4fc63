"""The pieces of the printed report."""

from collections.abc import Iterable, Sequence


def section(title: str, headers: Sequence[str], rows: Iterable[Sequence[str]], *notes: str) -> str:
    lines = ["| " + " | ".join(cells) + " |" for cells in (headers, ["---"] * len(headers), *rows)]
    return "\n\n".join([f"## {title}", "\n".join(lines), *notes])


def verdict(met: bool) -> str:
    return "met" if met else "**missed**"


def figure(value: float | None, spelling: str) -> str:
    return "–" if value is None else format(value, spelling)
