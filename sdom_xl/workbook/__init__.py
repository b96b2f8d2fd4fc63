"""Workbooks: cells to Case, results to cells, and the files that hold them."""
