"""Turning an .xlsm into an .xlsx and back. Excel refuses a file whose content does not match its suffix."""

import re

from sdom_xl.workbook.graft.archive import PackageError
from sdom_xl.workbook.graft.book import Book
from sdom_xl.workbook.graft.markup import MAIN, RELATIONSHIP_ID, Element, remove
from sdom_xl.workbook.graft.package import ROOT, Package

_WITH_MACROS = "application/vnd.ms-excel.sheet.macroEnabled.main+xml"
_WITHOUT_MACROS = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet.main+xml"

# Excel's VML is not always well-formed XML, so it is edited as text.
_SHAPE = re.compile(rb"<((?:\w+:)?shape)\s[^>]*(?<!/)>.*?</\1>", re.DOTALL)
_ANY_SHAPE = re.compile(rb"<(?:\w+:)?(?:shape|ClientData)\s")
_BUTTON = re.compile(rb"""ClientData\s+ObjectType=["']Button["']""")


def allow_macros(book: Book) -> None:
    book.package.set_content_type(book.part, _WITH_MACROS)


def remove_macros(book: Book) -> None:
    """Remove the macro project, and the buttons and ribbon that would call it."""
    package = book.package
    for sheet in book.sheets:
        if sheet.kind in ("xlMacrosheet", "xlIntlMacrosheet"):
            raise PackageError(f'an .xlsx cannot hold the macro sheet "{sheet.name}". Write to an .xlsm.')
        if sheet.kind == "worksheet":
            _remove_buttons(package, sheet.part)
    package.unlink(book.part, [link for link in package.links(book.part) if link.kind == "vbaProject"])
    package.unlink(ROOT, [link for link in package.links(ROOT) if link.kind == "extensibility"])
    package.set_content_type(book.part, _WITHOUT_MACROS)


def _remove_buttons(package: Package, sheet: str) -> None:
    """A button is a VML shape. Excel and LibreOffice add a control and a hidden drawing shape to it."""
    unwanted = []
    for link in package.links(sheet):
        if not link.part or link.part not in package.archive:
            continue
        if link.kind == "vmlDrawing" and _BUTTON.search(shapes := package.archive.read(link.part)):
            shapes = _SHAPE.sub(lambda shape: b"" if _BUTTON.search(shape[0]) else shape[0], shapes)
            package.archive.write(link.part, shapes)
            if not _ANY_SHAPE.search(shapes):
                unwanted.append(link)
        elif link.kind == "ctrlProp" and package.read(link.part).get("objectType") == "Button":
            unwanted.append(link)
    if not unwanted:
        return
    ids = {link.id for link in unwanted}
    shape_ids = set()
    for element in list(package.edit(sheet).iter(MAIN + "legacyDrawing", MAIN + "control")):
        if element.get(RELATIONSHIP_ID) in ids:
            shape_ids.add(element.get("shapeId"))
            _remove_with_wrappers(element)
    package.unlink(sheet, unwanted)
    for drawing in package.linked(sheet, "drawing"):
        if found := shape_ids.intersection(filter(None, map(_shape_id, package.read(drawing)))):
            root = package.edit(drawing)
            root[:] = [child for child in root if _shape_id(child) not in found]


def _shape_id(anchor: Element) -> str | None:
    properties = anchor.find(".//{*}cNvPr")
    return None if properties is None else properties.get("id")


def _remove_with_wrappers(element: Element) -> None:
    """Also remove the lists and version switches left empty, which the schema does not allow."""
    parent = element.getparent()
    while parent.getparent() is not None and all(
        child is element or (child.tag.endswith("}Fallback") and not len(child)) for child in parent
    ):
        element, parent = parent, parent.getparent()
    remove(element)
