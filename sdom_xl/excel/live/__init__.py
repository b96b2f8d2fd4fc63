"""The cells of an open workbook, through xlwings."""
