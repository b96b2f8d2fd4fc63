"""Grids of cells to values, for workbooks and CSV files alike."""
