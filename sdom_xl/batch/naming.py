"""Names for runs and their files that never collide, and never leave the output folder."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from pathlib import Path

_LONGEST_STEM = 60


def book_names(paths: Sequence[Path]) -> list[str]:
    """Each workbook's name, with its folder's where another has the same."""
    stems = [path.stem.casefold() for path in paths]
    return distinct(
        path.stem if stems.count(path.stem.casefold()) == 1 else f"{path.absolute().parent.name}/{path.name}"
        for path in paths
    )


def file_stems(names: Iterable[str], reserved: Iterable[str] = ()) -> list[str]:
    """Safe on every system. The prefix keeps a name such as CON from being a device on Windows."""
    plain = (re.sub(r"[^\w%=+,.() -]+", "_", unicodedata.normalize("NFC", name)) for name in names)
    return distinct((f"run {name[:_LONGEST_STEM]}".rstrip(". ") for name in plain), reserved)


def distinct(names: Iterable[str], reserved: Iterable[str] = ()) -> list[str]:
    """Numbered where they repeat or are reserved. Case is ignored, as Windows and macOS ignore it."""
    taken = {name.casefold() for name in reserved}
    result = []
    for name in names:
        candidate, number = name, 1
        while candidate.casefold() in taken:
            number += 1
            candidate = f"{name} ({number})"
        taken.add(candidate.casefold())
        result.append(candidate)
    return result
