"""Why a call to Excel failed, in the planner's words."""

from sdom_xl.messages import SdomError


class CallFailed(SdomError):
    """A failure that may pass. `final` says that the call has been repeated for long enough."""

    final = False


class Refused(CallFailed):
    """Excel has answered with an error."""


class ExcelBusy(CallFailed):
    """Excel does not answer for now. The call can be made again."""


class WorkbookClosed(SdomError):
    """The workbook, or Excel itself, has been closed."""


def busy() -> ExcelBusy:
    return ExcelBusy(
        "Excel is not answering. Press Enter or Esc to leave the cell, and close any dialog box."
    )


def closed(name: str) -> WorkbookClosed:
    return WorkbookClosed(f'"{name}" is no longer open in Excel. Open it, and solve again.')


def refused(name: str, error: Exception) -> Refused:
    return Refused(
        f'Excel refused a request about "{name}". If the workbook or its Start sheet is protected, '
        f"unprotect it on the Review tab. Then solve again. The reason given: {error}"
    )
