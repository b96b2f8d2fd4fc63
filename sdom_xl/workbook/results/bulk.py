"""Hourly rows written in bulk, where a column may hold one of a few names, as Zone does."""

from __future__ import annotations

import datetime as dt
import html
import re
from collections.abc import Mapping, Sequence

import numpy as np
from xlsxwriter.format import Format
from xlsxwriter.utility import xl_col_to_name
from xlsxwriter.worksheet import Worksheet

from sdom_xl.workbook.cells import Bulk, Run
from sdom_xl.workbook.graft import Book
from sdom_xl.workbook.results.layout import CellBlock


class BlockBulk(Bulk):
    """Each name is written as its number in a list, and spelt out once the rows are in place."""

    def __init__(self) -> None:
        super().__init__()
        self._named: list[tuple[str, int, Sequence[str]]] = []

    def take(self, sheet: Worksheet, block: CellBlock, formats: Mapping[str, Format]) -> bool:
        """False if the block must be written cell by cell. No number may lie above a column of names."""
        runs, named = {}, []
        for place, values in enumerate(zip(*block.values, strict=True)):
            kinds, column = set(map(type, values)), block.column + place
            if kinds == {str} and all(map(_is_plain, set(values))):
                names, numbers = np.unique(np.array(values), return_inverse=True)
                named.append((sheet.name, column, names.tolist()))
            elif kinds <= {float, int} or kinds == {dt.datetime}:
                numbers = np.array(values, dtype="datetime64[s]" if dt.datetime in kinds else float)
            else:
                return False
            runs[column] = Run(numbers, formats[block.styles[place]])
        self._named += named
        self.write(sheet, block.row, runs)
        return True

    def finish(self, book: Book) -> None:
        super().finish(book)
        for name, column, names in self._named:
            sheet = book.find(name)
            assert sheet
            archive = book.package.archive
            archive.write(sheet.part, _spelt_out(archive.read(sheet.part), column, names))


def _is_plain(name: str) -> bool:
    """Whether it needs none of the escapes that are Excel's own."""
    return bool(name) and name.isprintable() and name == name.strip() and "_x" not in name


def _spelt_out(content: bytes, column: int, names: Sequence[str]) -> bytes:
    texts = [b' t="inlineStr"><is><t>%b</t></is>' % html.escape(name, quote=False).encode() for name in names]
    numbered = re.compile(rb'(<c r="%b\d+" s="\d+")><v>(\d+)</v>' % xl_col_to_name(column).encode())
    return numbered.sub(lambda cell: cell[1] + texts[int(cell[2])], content)
