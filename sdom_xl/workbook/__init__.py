"""Workbooks: cells to Case, results to cells, and the files that hold them."""

import sys


def is_open_workbook(value: object) -> bool:
    """Whether `value` is an `openpyxl.Workbook`. This does not import openpyxl, which files do not need."""
    return "openpyxl" in sys.modules and isinstance(value, sys.modules["openpyxl"].Workbook)
