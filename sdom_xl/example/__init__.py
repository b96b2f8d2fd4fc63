"""The synthetic study that a new workbook holds."""
