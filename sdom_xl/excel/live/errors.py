"""Why a call to Excel failed, in the planner's words."""

from sdom_xl.messages import SdomError


class ExcelBusy(SdomError):
    """Excel does not answer for now. The call can be made again."""


class WorkbookClosed(SdomError):
    """The workbook, or Excel itself, has been closed."""


def busy() -> ExcelBusy:
    return ExcelBusy(
        "Excel is not answering. Press Enter or Esc to leave the cell, and close any dialog box."
    )


def closed(name: str) -> WorkbookClosed:
    return WorkbookClosed(f'"{name}" is no longer open in Excel. Open it, and solve again.')


def refused(name: str, error: Exception) -> SdomError:
    return SdomError(
        f'Excel refused a request about "{name}". Check that neither the workbook nor its Start sheet is '
        f"protected (on the Review tab), and solve again. The reason given: {error}"
    )
