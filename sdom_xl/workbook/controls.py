"""The names by which the Start sheet, its macros and Python find each other."""

# Workbook-level names of single cells on Start
STATUS = "sdom_xl_status"
REQUEST = "sdom_xl_request"
INPUTS_NOW = "sdom_xl_inputs_now"
INPUTS_SOLVED = "sdom_xl_inputs_solved"
FINISHED = "sdom_xl_finished"
# The checksums of the inputs with the scenarios, now and when Comparison was filled. Format 1 lacks them.
SCENARIOS_NOW = "sdom_xl_scenarios_now"
SCENARIOS_SOLVED = "sdom_xl_scenarios_solved"

# What the Cancel button puts into REQUEST
CANCEL = "cancel"

# Macros by the caption of their button
BUTTONS = {
    "Solve": "SdomSolve",
    "Solve scenarios": "SdomSolveScenarios",
    "Check": "SdomCheck",
    "Cancel": "SdomCancel",
}
