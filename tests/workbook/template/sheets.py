"""Writes the template, and finds its cells and their validation rules."""

from sdom_xl.workbook.template import write_workbook


def written(case, folder, name="study.xlsx"):
    write_workbook(case, folder / name)
    return folder / name


def cell_under(sheet, header, row=5):
    return next(sheet.cell(row, cell.column) for cell in sheet[4] if cell.value == header)


def rule_of(cell):
    (rule,) = [rule for rule in cell.parent.data_validations.dataValidation if cell.coordinate in rule.sqref]
    return rule
