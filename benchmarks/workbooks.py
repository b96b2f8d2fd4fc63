"""Writes a study so that both sides of a race can read the same file."""

import pickle
import subprocess
from enum import Enum
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from sdom_xl.case.case import Case
from sdom_xl.case.fields import fields_of
from sdom_xl.case.inputs import TABLES

_SCRIPT = Path(__file__).with_name("revision_write.py").absolute()
_PARTS = ("zones", "fuels", *(table.key for table in TABLES))


def oldest_format(case: Case) -> int:
    """The first workbook format that has every input that the study uses."""
    records = [case.settings, *(record for part in _PARTS for record in getattr(case, part))]
    inputs = [
        declared.since
        for record in records
        for declared in fields_of(type(record))
        if not np.array_equal(getattr(record, declared.key), declared.default)
    ]
    return max(*inputs, *(table.since for table in TABLES if getattr(case, table.key)))


@cache
def newest_format(python: Path) -> int:
    # Older revisions have it in another module.
    script = (
        "try: from sdom_xl.case.workbook_format import FORMAT_VERSION\n"
        "except ImportError: from sdom_xl.case.inputs import FORMAT_VERSION\n"
        "print(FORMAT_VERSION)"
    )
    return int(subprocess.check_output([python, "-I", "-c", script]))


def write_with(python: Path, case: Case, path: Path) -> None:
    """By the sdom-xl of another Python, which must know the study's inputs."""
    study = {part: [_plain(record) for record in getattr(case, part)] for part in _PARTS}
    content = pickle.dumps(study | {"settings": _plain(case.settings)})
    subprocess.run([python, "-I", _SCRIPT, path], input=content, check=True)


def _plain(record: object) -> dict[str, Any]:
    return {key: value.value if isinstance(value, Enum) else value for key, value in vars(record).items()}
