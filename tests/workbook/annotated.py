"""Result sheets with a planner's own notes, comments, pictures and charts on them."""

import io
import struct
import zlib

from sdom_xl.workbook.results import add_result_sheets
from tests.packages import MAIN, MC
from tests.planner_files import edited, planner_workbook, with_part

SUMMARY, SUMMARY_LINKS = "xl/worksheets/sheet2.xml", "xl/worksheets/_rels/sheet2.xml.rels"
THREAD = (
    '<ThreadedComments xmlns="http://schemas.microsoft.com/office/spreadsheetml/2018/threadedcomments">'
    '<threadedComment ref="B8"><text>Why so dear?</text></threadedComment></ThreadedComments>'
)


def _chunk(body):
    return struct.pack(">I", len(body) - 4) + body + struct.pack(">I", zlib.crc32(body))


_CHUNKS = (b"IHDR" + struct.pack(">IIB4x", 1, 1, 8), b"IDAT" + zlib.compress(b"\0\0"), b"IEND")
PICTURE = b"\x89PNG\r\n\x1a\n" + b"".join(map(_chunk, _CHUNKS))


def with_results(change, **options):
    """The planner's workbook with empty result sheets, after `change(book, summary)`."""

    def add_sheets(book):
        change(book, add_result_sheets(book, None)[0])

    return planner_workbook(add_sheets=add_sheets, **options)


def _annotate(book, summary):
    summary.write_comment("B8", "Ask finance")
    summary.insert_image("N2", "logo.png", {"image_data": io.BytesIO(PICTURE), "url": "https://example.org"})
    summary.insert_textbox("N9", "For the board")
    summary.add_sparkline("N1", {"range": "Notes!B2:B4"})
    summary.set_background(io.BytesIO(PICTURE))
    for sheet, values in (
        (summary, "='Chart data'!$B$5:$B$9"),
        (book.sheetnames["Costs"], "=Costs!$C$6:$C$9"),
    ):
        chart = book.add_chart({"type": "pie"})
        chart.add_series({"values": values})
        sheet.insert_chart("N20", chart)
    book.sheetnames["Dispatch"].write_comment("Z900", "Beyond the table")


def annotated(**options):
    """With what only Excel writes, too: a threaded comment and a form control."""
    content = with_results(_annotate, **options)
    part, kind = "xl/threadedComments/threadedComment1.xml", "application/vnd.ms-excel.threadedcomments+xml"
    content = with_part(content, SUMMARY_LINKS, "rId70", "threadedComment", part, kind, THREAD)
    x14 = "http://schemas.microsoft.com/office/spreadsheetml/2009/9/main"
    content = edited(content, SUMMARY, "(?<=<worksheet)", f' xmlns:later="{x14}/later"')
    control = (
        f'<mc:AlternateContent xmlns:mc="{MC[1:-1]}"><mc:Choice Requires="later">'
        f'<controls xmlns="{MAIN[1:-1]}"><control shapeId="2050" r:id="rId71" name="Tick"/></controls>'
        "</mc:Choice></mc:AlternateContent>"
    )
    content = edited(content, SUMMARY, "(?=<extLst>)", control)
    part, xml = "xl/ctrlProps/ctrlProp1.xml", f'<formControlPr xmlns="{x14}" objectType="CheckBox"/>'
    kind = "application/vnd.ms-excel.controlproperties+xml"
    return with_part(content, SUMMARY_LINKS, "rId71", "ctrlProp", part, kind, xml)
