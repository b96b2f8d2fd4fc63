"""Reading and changing one text cell of a small sheet, and nothing else on it."""

from lxml import etree

from sdom_xl.workbook.graft.book import Book, Sheet
from sdom_xl.workbook.graft.markup import MAIN, Element


def read_text(book: Book, sheet: Sheet, address: str) -> str | None:
    """None if the cell holds anything but plain text."""
    holder = _cell(book.package.read(sheet.part), address)
    if holder is None or holder.get("t") not in ("s", "inlineStr"):
        return None
    if holder.get("t") == "s":
        index, parts = holder.findtext(MAIN + "v", ""), book.package.linked(book.part, "sharedStrings")
        strings = book.package.read(parts[0]) if parts else ()
        if not index.isdecimal() or int(index) >= len(strings):
            return None
        holder = strings[int(index)]
    return "".join(piece.text or "" for piece in holder.iter(MAIN + "t"))


def replace_text(book: Book, sheet: Sheet, address: str, text: str, font: dict[str, str]) -> None:
    """Replace what `read_text` found. `font` has the text's own font properties, such as {"sz": "12"}."""
    cell = _cell(book.package.edit(sheet.part), address)
    assert cell is not None
    cell[:] = []
    cell.set("t", "inlineStr")
    run = etree.SubElement(etree.SubElement(cell, MAIN + "is"), MAIN + "r")
    properties = etree.SubElement(run, MAIN + "rPr")
    for name, value in font.items():
        etree.SubElement(properties, MAIN + name, {"rgb" if name == "color" else "val": value})
    etree.SubElement(run, MAIN + "t").text = text


def _cell(root: Element, address: str) -> Element | None:
    return root.find(f"{MAIN}sheetData/{MAIN}row/{MAIN}c[@r='{address}']")
