"""The result sheets of an open workbook. Any step may be cut short by a busy Excel, and then repeated."""

import dataclasses
from collections.abc import Iterable, Mapping, Sequence

import xlwings as xw
from xlsxwriter.utility import quote_sheetname

from sdom_xl.excel.live.platform import native
from sdom_xl.excel.live.write import as_entered, write_layout, write_line
from sdom_xl.messages import InputError, Message
from sdom_xl.report.comparison import RunSummary
from sdom_xl.solution import Solution
from sdom_xl.tabular.grid import cell_name
from sdom_xl.workbook.results import (
    FULL_CHARTS_MARKER,
    RESULT_MARKER,
    RESULT_SHEETS,
    comparison_note,
    price_sheets,
    result_layouts,
)
from sdom_xl.workbook.results.comparison import CHART_ROW, comparison_layout
from sdom_xl.workbook.results.layout import (
    COMPARISON,
    MESSAGES,
    NO_COMPARISON,
    NO_RESULTS,
    PRICES,
    SUMMARY,
    UNUSED,
    CellBlock,
    SheetLayout,
    line,
)
from sdom_xl.workbook.results.sheet_names import choose_sheet_names
from sdom_xl.workbook.results.summary import chart_places, summary_layout
from sdom_xl.workbook.results.table_sheets import messages_layout

OUT_OF_DATE = "Out of date"
UNFINISHED = "These results are not complete. If this line stays, solve again."
NO_CHARTS = 'This sheet has no charts. To add them, close the workbook and run "sdom-xl solve" on it once.'
NO_COMPARISON_CHARTS = 'This sheet has no charts. "sdom-xl batch" writes a comparison that has them.'
OLD_CHARTS = (
    "The charts on Summary are from an earlier version, and leave out lines and unserved energy. To renew "
    'them, close the workbook and run "sdom-xl solve" on it once.'
)

_SHEETS = (*RESULT_SHEETS, COMPARISON)
_NOTE_ROW = 1
_NOTE = cell_name(_NOTE_ROW, 0)
_STATUS_ROW = next(block.row for block in summary_layout(None).blocks if block.values[0][0] == "Status")
_STATUS = cell_name(_STATUS_ROW, 1)


class ResultSheets:
    def __init__(self, book: xw.Book) -> None:
        self._book = book
        # Work begun and not finished: sheets added but not yet marked, and filled but not yet frozen
        self._unmarked: set[str] = set()
        self._unfrozen: set[str] = set()

    def write_results(self, solution: Solution) -> None:
        existing = self._existing()
        every = result_layouts(self._with_chart_warning(solution, existing), self._sheet_names())
        layouts = [layout for layout in every if not layout.hidden]
        # An unused sheet is emptied only if an earlier solve has left something on it.
        unused = [layout for layout in every if layout.hidden and layout.name in existing]
        stale = [
            layout for layout in unused if existing[layout.name].range(_NOTE).value != UNUSED[layout.name]
        ]
        sheets = self._writable([layout.name for layout in (*layouts, *stale)])
        self.mark_out_of_date(UNFINISHED)
        for layout in stale:
            write_layout(sheets[layout.name], layout)
        for layout in unused:
            self._set_visible(existing[layout.name], False)
        for layout in layouts:
            interim = [line(_NOTE_ROW, UNFINISHED, "caution")]
            if layout.name == SUMMARY:
                interim.append(CellBlock(_STATUS_ROW, 1, [[OUT_OF_DATE]], ["figure text"]))
                if not len(sheets[SUMMARY].charts):
                    interim.append(line(chart_places()[0].row + 1, NO_CHARTS, "note"))
            if layout.name == PRICES and not len(sheets[PRICES].charts):
                interim.append(line(price_sheets.CHART_ROW, NO_CHARTS, "note"))
                layout = _without_height(layout, price_sheets.CHART_ROW)
            if layout.name in UNUSED:
                self._set_visible(sheets[layout.name], True)
            self._write(sheets[layout.name], dataclasses.replace(layout, blocks=[*layout.blocks, *interim]))
        if (comparison := existing.get(COMPARISON)) is not None:
            revised = comparison_note.revised_note(comparison.range(_NOTE).value, solution.case)
            if revised and not native.is_protected(comparison):
                look = "caution" if comparison_note.is_flagged(revised) else "note"
                write_line(comparison.range(_NOTE), revised, look)
        # Only now that every sheet is complete does any look current, and Summary last of all.
        for layout in sorted(layouts, key=lambda layout: layout.name == SUMMARY):
            sheet = sheets[layout.name]
            if layout.name == SUMMARY:
                sheet.range(_STATUS).value = as_entered(_block_at(layout, _STATUS_ROW).values[0][1])
            note = _block_at(layout, _NOTE_ROW)
            write_line(sheet.range(_NOTE), note.values[0][0], note.styles[0])

    def write_comparison(self, runs: Sequence[RunSummary], note: str) -> None:
        sheet, layout = self._writable([COMPARISON])[COMPARISON], comparison_layout(runs)
        interim = [line(_NOTE_ROW, UNFINISHED, "caution")]
        if not len(sheet.charts):
            interim.append(line(CHART_ROW - 1, NO_COMPARISON_CHARTS, "note"))
            layout = _without_height(layout, CHART_ROW)
        self._write(sheet, dataclasses.replace(layout, blocks=[*layout.blocks, *interim]))
        write_line(sheet.range(_NOTE), note, "note")

    def write_messages(self, messages: Sequence[Message]) -> None:
        self._write(self._writable([MESSAGES])[MESSAGES], messages_layout(messages, self._sheet_names()))

    def mark_out_of_date(self, text: str, defaults: Sequence[str] = RESULT_SHEETS) -> None:
        filled = {
            default: sheet
            for default, sheet in self._existing().items()
            if default in defaults and default != MESSAGES and _holds_results(sheet)
        }
        for default, sheet in filled.items():
            if not native.is_protected(sheet):
                write_line(sheet.range(_NOTE), text, "caution")
                if default == SUMMARY:
                    sheet.range(_STATUS).value = as_entered(OUT_OF_DATE)
        _refuse_protected(filled.values())

    def show(self, default: str) -> None:
        sheet = self._existing().get(default)
        if sheet is not None and self._can_activate(sheet):
            _activate(sheet)

    def _with_chart_warning(self, solution: Solution, existing: Mapping[str, xw.Sheet]) -> Solution:
        plan, summary = solution.plan, existing.get(SUMMARY)
        if summary is None or not (plan.unserved.any() or plan.line_expansion.any()):
            return solution
        if not len(summary.charts) or _defines(summary, FULL_CHARTS_MARKER):
            return solution
        return dataclasses.replace(solution, messages=(*solution.messages, Message("warning", OLD_CHARTS)))

    def _set_visible(self, sheet: xw.Sheet, visible: bool) -> None:
        """The sheet that the planner is looking at is not taken away."""
        if _is_visible(sheet) != visible and sheet.name != self._book.sheets.active.name:
            sheet.visible = visible

    def _sheet_names(self) -> list[str]:
        return [sheet.name for sheet in self._book.sheets]

    def _chosen(self) -> tuple[dict[str, str], list[str]]:
        """The name of each result sheet, and of each sheet that there is."""
        present = self._sheet_names()
        ours = tuple(default.lower() for default in _SHEETS)
        marked = {name: name.lower().startswith(ours) and self._is_marked(name) for name in present}
        return choose_sheet_names(_SHEETS, marked), present

    def _is_marked(self, name: str) -> bool:
        return name in self._unmarked or _defines(self._book.sheets[name], RESULT_MARKER)

    def _existing(self) -> dict[str, xw.Sheet]:
        names, present = self._chosen()
        return {default: self._book.sheets[name] for default, name in names.items() if name in present}

    def _writable(self, defaults: Sequence[str]) -> dict[str, xw.Sheet]:
        names, present = self._chosen()
        wanted = [names[default] for default in defaults]
        _refuse_protected(self._book.sheets[name] for name in wanted if name in present)
        for name in wanted:
            if name not in present or name in self._unmarked:
                self._add(name)
        return {default: self._book.sheets[names[default]] for default in defaults}

    def _add(self, name: str) -> None:
        sheets, present = self._book.sheets, self._sheet_names()
        self._unmarked.add(name)
        if name not in present:
            shown = sheets.active
            sheets.add(name, after=sheets[present[-1]])
            if self._can_activate(shown):
                _activate(shown)
        added = self._book.sheets[name]
        added.show_gridlines = False
        added.range("A1").name = f"{quote_sheetname(name)}!{RESULT_MARKER}"
        self._unmarked.remove(name)

    def _write(self, sheet: xw.Sheet, layout: SheetLayout) -> None:
        # Freezing brings a sheet to the front for a moment, so it is done only when it is first filled.
        if layout.frozen and not _holds_results(sheet):
            self._unfrozen.add(layout.name)
        write_layout(sheet, layout)
        if layout.frozen and layout.name in self._unfrozen and self._can_activate(sheet):
            shown = self._book.sheets.active
            _activate(sheet)
            native.freeze_active_sheet(self._book, *layout.frozen)
            if self._can_activate(shown):
                _activate(shown)
        self._unfrozen.discard(layout.name)

    def _can_activate(self, sheet: xw.Sheet) -> bool:
        """Never takes the planner away from another workbook."""
        try:
            return self._book.app.books.active.name == self._book.name and _is_visible(sheet)
        except Exception as error:
            if native.is_busy(error):
                raise
            # No workbook is active while one in Protected View is in front.
            return False


def _activate(sheet: xw.Sheet) -> None:
    # Sheet.activate would also raise Excel's window, which on macOS takes a further permission.
    sheet.impl.activate()


def _is_visible(sheet: xw.Sheet) -> bool:
    # A very hidden sheet's `visible` is 2 on Windows.
    return sheet.visible in (True, -1)


def _defines(sheet: xw.Sheet, marker: str) -> bool:
    return any(entry.name.rpartition("!")[2] == marker for entry in sheet.names)


def _without_height(layout: SheetLayout, row: int) -> SheetLayout:
    return dataclasses.replace(layout, heights={r: h for r, h in layout.heights.items() if r != row})


def _holds_results(sheet: xw.Sheet) -> bool:
    return sheet.range(_NOTE).value not in (None, NO_RESULTS, NO_COMPARISON, *UNUSED.values())


def _block_at(layout: SheetLayout, row: int) -> CellBlock:
    return next(block for block in layout.blocks if (block.row, block.column) == (row, 0))


def _refuse_protected(sheets: Iterable[xw.Sheet]) -> None:
    text = "this sheet is protected, so it cannot be updated. Click Review, Unprotect Sheet, and solve again."
    if errors := [Message("error", text, sheet.name) for sheet in sheets if native.is_protected(sheet)]:
        raise InputError(errors)
