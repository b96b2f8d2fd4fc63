"""The names by which the Start sheet, its macros and Python find each other."""

# Workbook-level names of single cells on Start
STATUS = "sdom_xl_status"
REQUEST = "sdom_xl_request"
INPUTS_NOW = "sdom_xl_inputs_now"
INPUTS_SOLVED = "sdom_xl_inputs_solved"
FINISHED = "sdom_xl_finished"

# What the Cancel button puts into REQUEST
CANCEL = "cancel"

# Macros by the caption of their button
BUTTONS = {
    "Solve": "SdomSolve",
    "Solve scenarios": "SdomSolveScenarios",
    "Check": "SdomCheck",
    "Cancel": "SdomCancel",
}
