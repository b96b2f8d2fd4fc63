"""Least-cost PV, wind, balancing and storage planning in an Excel workbook.

The names in `__all__` are the public interface. Every module below this one is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from sdom_xl.messages import AuditError, InfeasibleError, InputError, Message, SdomError, StoppedError
from sdom_xl.version import __version__

if TYPE_CHECKING:
    from sdom_xl.case.case import Case
    from sdom_xl.report.tables import ResultTables, result_tables
    from sdom_xl.solution import Solution
    from sdom_xl.solver.watch import Progress
    from sdom_xl.solving import solve
    from sdom_xl.workbook.read.parser import read_case
    from sdom_xl.workbook.results.to_file import write_results

__all__ = [
    "AuditError",
    "Case",
    "InfeasibleError",
    "InputError",
    "Message",
    "Progress",
    "ResultTables",
    "SdomError",
    "Solution",
    "StoppedError",
    "__version__",
    "read_case",
    "result_tables",
    "solve",
    "write_results",
]

# Loaded on first use: Pyomo and pandas take a second that most commands do not need to spend,
# and the command sets its process up before NumPy is loaded.
_HOMES = {
    "Case": "case.case",
    "Progress": "solver.watch",
    "ResultTables": "report.tables",
    "Solution": "solution",
    "read_case": "workbook.read.parser",
    "result_tables": "report.tables",
    "solve": "solving",
    "write_results": "workbook.results.to_file",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'sdom_xl' has no attribute {name!r}")
        return getattr(import_module(f"sdom_xl.{_HOMES[name]}"), name)
