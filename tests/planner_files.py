"""A workbook full of a planner's own work, as each of several programs would save it."""

import io
import re
import subprocess
import warnings
import weakref
from pathlib import Path
from unittest import mock

import openpyxl
import xlsxwriter

from sdom_xl.workbook.template.macros import add_macro_project
from tests.packages import MAIN, MC, R, pack, read_parts


def planner_workbook(macros=False, add_sheets=None, **options):
    """`add_sheets` puts further sheets between the planner's two, which point at one called Costs."""
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True, **options}) as book:
        notes = book.add_worksheet("Notes")
        if add_sheets:
            add_sheets(book)
            notes.write_formula("H1", "=Costs!B2*2", None, 0)
            book.define_name("Costs!my_cell", "=Costs!$B$2")
        plan = book.add_worksheet("Plan é")
        look = book.add_format({"italic": True, "bg_color": "#FFEEAA", "num_format": '0.0" t"', "border": 2})
        notes.write_row("A1", ["Year", "Load"])
        notes.write_column("A2", [2030, 2040, 2050])
        notes.write_column("B2", [5, 7, 9], look)
        notes.add_table("A1:B4", {"name": "Loads", "columns": [{"header": "Year"}, {"header": "Load"}]})
        notes.write_formula("D1", "=SUM(B2:B4)", look, 21)
        notes.write_comment("D1", "Checked in March")
        notes.data_validation("E1", {"validate": "list", "source": ["low", "high"]})
        red = book.add_format({"font_color": "red"})
        notes.conditional_format("B2:B4", {"type": "cell", "criteria": ">", "value": 6, "format": red})
        notes.conditional_format("A2:A4", {"type": "data_bar", "data_bar_2010": True})
        notes.add_sparkline("F1", {"range": "Notes!B2:B4"})
        notes.insert_textbox("A20", "Draft")
        chart = book.add_chart({"type": "line"})
        chart.add_series({"values": "=Notes!$B$2:$B$4"})
        plan.insert_chart("C3", chart)
        plan.write("A1", "Mine")
        plan.print_area("A1:K20")
        book.define_name("peak", "=Notes!$B$4")
        book.define_name("'Plan é'!title", "='Plan é'!$A$1")
        if macros:
            for sheet in (notes, plan):
                sheet.insert_button("J3", {"macro": "Solve", "caption": "Solve"})
            add_macro_project(book)
    return content.getvalue()


def load(source, **options):
    """Open a path or bytes with openpyxl, which warns of the sparklines that it cannot read."""
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        book = openpyxl.load_workbook(io.BytesIO(source) if isinstance(source, bytes) else source, **options)
    if book.vba_archive:
        # openpyxl never closes it, and the garbage collector may close its buffer first, which warns.
        weakref.finalize(book, book.vba_archive.close)
    return book


def load_cells(source, **options):
    """As `load`, but without the charts, which take openpyxl most of its time."""
    with mock.patch("openpyxl.reader.excel.find_images", return_value=([], [])):
        return load(source, **options)


def saved_by_openpyxl(content, change=None):
    book, saved = load(content), io.BytesIO()
    if change:
        change(book)
    book.save(saved)
    return saved.getvalue()


def saved_by_libreoffice(soffice, path, suffix=".xlsx"):
    folder = path.parent / "libreoffice"
    # Making a profile takes seconds, so it is kept in the temporary home folder that the tests share.
    profile = f"-env:UserInstallation={(Path.home() / 'libreoffice').as_uri()}"
    command = [soffice, profile, "--headless", "--convert-to", suffix[1:], "--outdir", folder, path]
    subprocess.run(command, check=True, capture_output=True, timeout=180)
    return (folder / path.name).with_suffix(suffix).read_bytes()


def edited(content, part, pattern, replacement):
    parts = read_parts(content)
    text, count = re.subn(pattern, replacement, parts[part].decode(), count=1, flags=re.DOTALL)
    assert count, f"{part} has no {pattern}"
    return pack(parts | {part: text.encode()})


def with_part(content, source_links, id, kind, part, content_type, xml):
    link = f'<Relationship Id="{id}" Type="{R[1:-1]}/{kind}" Target="/{part}"/>'
    content = edited(content, source_links, "(?=</Relationships>)", link)
    override = f'<Override PartName="/{part}" ContentType="{content_type}"/>'
    content = edited(content, "[Content_Types].xml", "(?=</Types>)", override)
    return pack(read_parts(content) | {part: xml})


def with_excel_extras(content, formula_cells=(("D1", 1),)):
    """Add what Excel writes and the libraries do not: a calculation chain and versioned markup."""
    cells = "".join(f'<c r="{cell}" i="{sheet_id}"/>' for cell, sheet_id in formula_cells)
    chain = f'<calcChain xmlns="{MAIN[1:-1]}">{cells}</calcChain>'
    kind = "application/vnd.openxmlformats-officedocument.spreadsheetml.calcChain+xml"
    links = "xl/_rels/workbook.xml.rels"
    content = with_part(content, links, "rId90", "calcChain", "xl/calcChain.xml", kind, chain)
    office = "http://schemas.microsoft.com/office/spreadsheetml"
    versions = f' xmlns:mc="{MC[1:-1]}" mc:Ignorable="x15" xmlns:x15="{office}/2010/11/main"'
    content = edited(content, "xl/workbook.xml", "(?<=<workbook)", versions)
    content = edited(content, "xl/styles.xml", "(?<=<styleSheet)", versions)
    switch = '<mc:AlternateContent><mc:Choice Requires="x15"/></mc:AlternateContent>'
    content = edited(content, "xl/workbook.xml", "(?=<bookViews)", switch)
    return edited(content, "xl/workbook.xml", "<calcPr[^>]*>", '<extLst><ext uri="{0}"/></extLst>')


def bare_workbook():
    """The least that is valid: no styles or strings, prefixed elements, odd names, absolute targets."""
    package = "http://schemas.openxmlformats.org/package/2006"
    office = "application/vnd.openxmlformats-officedocument.spreadsheetml"

    def links(kind, target):
        link = f'<Relationship Id="R1a" Type="{R[1:-1]}/{kind}" Target="{target}"/>'
        return f'<Relationships xmlns="{package}/relationships">{link}</Relationships>'

    return pack(
        {
            "[Content_Types].xml": f'<Types xmlns="{package}/content-types">'
            '<Default Extension="rels" '
            'ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
            f'<Default Extension="xml" ContentType="{office}.sheet.main+xml"/>'
            f'<Override PartName="/xl/Data.xml" ContentType="{office}.worksheet+xml"/></Types>',
            "_rels/.rels": links("officeDocument", "/xl/workbook.xml"),
            "xl/_rels/workbook.xml.rels": links("worksheet", "/xl/Data.xml"),
            "xl/workbook.xml": f'<x:workbook xmlns:x="{MAIN[1:-1]}"><x:sheets><x:sheet name="Notes" '
            f'sheetId="7" xmlns:rel="{R[1:-1]}" rel:id="R1a"/></x:sheets></x:workbook>',
            "xl/Data.xml": f'<x:worksheet xmlns:x="{MAIN[1:-1]}"><x:sheetData><x:row r="1"><x:c r="D1">'
            "<x:v>21</x:v></x:c></x:row></x:sheetData></x:worksheet>",
        }
    )
