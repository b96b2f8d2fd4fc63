"""The `sdom-xl` command: its subcommands, and what they show."""

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any, NoReturn

from sdom_xl import process

if TYPE_CHECKING:
    from sdom_xl.cli.commands import app, run

__all__ = ["app", "main", "run"]


def main() -> NoReturn:
    process.tune_memory()
    process.start_no_blas_threads()
    process.tolerate_any_text()
    process.tolerate_closed_pipes()
    # Only now, because this loads NumPy.
    from sdom_xl.cli.commands import run

    process.leave(run(sys.argv[1:]))


if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in __all__:
            raise AttributeError(f"module 'sdom_xl.cli' has no attribute {name!r}")
        return getattr(import_module("sdom_xl.cli.commands"), name)
