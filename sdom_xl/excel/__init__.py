"""Solving the workbook that is open in Excel."""
