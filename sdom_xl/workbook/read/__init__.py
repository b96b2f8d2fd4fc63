"""A workbook to a Case: `from_file` fetches its cells, and `parser` reads them sheet by sheet."""
