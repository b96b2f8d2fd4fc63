"""Writes a pickled study as a workbook, in another revision's Python and so in that revision's format."""

import dataclasses
import pickle
import sys
import typing
from enum import EnumType
from pathlib import Path
from typing import Any

from sdom_xl import Case
from sdom_xl.workbook.template import write_workbook


def rebuilt(kind: Any, value: Any) -> Any:
    """An instance of this revision's `kind`, without the attributes that it does not know."""
    if dataclasses.is_dataclass(kind):
        kinds = typing.get_type_hints(kind)
        return kind(**{key: rebuilt(kinds[key], value[key]) for key in kinds if key in value})
    if typing.get_origin(kind) is tuple:
        return tuple(rebuilt(typing.get_args(kind)[0], item) for item in value)
    return kind(value) if isinstance(kind, EnumType) else value


if __name__ == "__main__":
    write_workbook(rebuilt(Case, pickle.load(sys.stdin.buffer)), Path(sys.argv[1]))
