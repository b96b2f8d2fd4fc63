"""A strict check of a workbook file for the faults that make Excel offer to repair it.

It shares no code with the graft. `package_faults` takes a path or the file's bytes.
"""

import io
import posixpath
import zipfile
from collections import Counter
from pathlib import Path
from urllib.parse import unquote

from lxml import etree

MAIN = "{http://schemas.openxmlformats.org/spreadsheetml/2006/main}"
R = "{http://schemas.openxmlformats.org/officeDocument/2006/relationships}"
MC = "{http://schemas.openxmlformats.org/markup-compatibility/2006}"

# The sequences of ECMA-376's sml.xsd
ORDER = {
    "workbook": """fileVersion fileSharing workbookPr workbookProtection bookViews sheets functionGroups
        externalReferences definedNames calcPr oleSize customWorkbookViews pivotCaches smartTagPr
        smartTagTypes webPublishing fileRecoveryPr webPublishObjects extLst""",
    "worksheet": """sheetPr dimension sheetViews sheetFormatPr cols sheetData sheetCalcPr sheetProtection
        protectedRanges scenarios autoFilter sortState dataConsolidate customSheetViews mergeCells
        phoneticPr conditionalFormatting dataValidations hyperlinks printOptions pageMargins pageSetup
        headerFooter rowBreaks colBreaks customProperties cellWatches ignoredErrors smartTags drawing
        legacyDrawing legacyDrawingHF drawingHF picture oleObjects controls webPublishItems tableParts
        extLst""",
    "styleSheet": """numFmts fonts fills borders cellStyleXfs cellXfs cellStyles dxfs tableStyles colors
        extLst""",
}
REPEATABLE = {"cols", "conditionalFormatting", "fileRecoveryPr"}
NEVER_EMPTY = ("sheets", "controls", "cols", "hyperlinks", "sheetViews")
CONTENT_TYPES = {
    "worksheet": "spreadsheetml.worksheet+xml",
    "styles": "spreadsheetml.styles+xml",
    "sharedStrings": "spreadsheetml.sharedStrings+xml",
    "drawing": "officedocument.drawing+xml",
    "chart": "drawingml.chart+xml",
    "vbaProject": "vnd.ms-office.vbaProject",
}


def read_parts(source):
    with zipfile.ZipFile(io.BytesIO(source) if isinstance(source, bytes) else source) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
        assert len({name.lower() for name in parts}) == len(archive.namelist()), "a part is there twice"
    return parts


def pack(parts):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    return content.getvalue()


def package_faults(source):
    """Every fault found, in words; an empty list for a sound file."""
    package = _Package(read_parts(source))
    suffix = source.suffix.lower() if isinstance(source, Path) else None
    checks = [package.structure(), package.markup(), package.workbook(suffix), package.styles()]
    return [fault for check in checks for fault in check]


def _repeated(values):
    return [value for value, count in Counter(values).items() if count > 1]


def _links_part(source):
    return posixpath.join(posixpath.dirname(source), "_rels", posixpath.basename(source) + ".rels")


class _Package:
    def __init__(self, parts):
        self.parts = parts
        self.xml = {n: etree.fromstring(c) for n, c in parts.items() if n.endswith((".xml", ".rels"))}
        self.types = self.xml["[Content_Types].xml"]
        (self.book,) = self.linked("", "officeDocument")
        self.sheets = self.xml[self.book].findall(f"{MAIN}sheets/{MAIN}sheet")
        self.worksheets = {p: self.xml[p] for p in self.linked(self.book, "worksheet") if p in self.xml}

    def links(self, source):
        """Id, kind and part (None if it is external) of each relationship."""
        for entry in self.xml.get(_links_part(source), ()):
            part = posixpath.join("/", posixpath.dirname(source), unquote(entry.get("Target")))
            inside = entry.get("TargetMode") != "External"
            kind = entry.get("Type").rpartition("/")[2]
            yield entry.get("Id"), kind, posixpath.normpath(part)[1:] if inside else None

    def linked(self, source, kind):
        return [part for _, other, part in self.links(source) if other == kind]

    def content_type(self, part):
        entries = [e for e in self.types if e.get("PartName") == "/" + part]
        entries += [e for e in self.types if e.get("Extension") == part.rpartition(".")[2]]
        return entries[0].get("ContentType") if entries else ""

    def structure(self):
        for name in _repeated((e.get("PartName") or e.get("Extension")).lower() for e in self.types):
            yield f"two content types for {name}"
        for name in filter(None, (e.get("PartName") for e in self.types)):
            if name[1:] not in self.parts:
                yield f"content type for the missing part {name}"
        reached = [""]
        for source in reached:
            for id in _repeated(id for id, _, _ in self.links(source)):
                yield f"{source}: two relationships {id}"
            for _, kind, part in self.links(source):
                if part and part not in self.parts:
                    yield f"{source}: relationship to the missing part {part}"
                elif part and part not in reached:
                    reached.append(part)
                    if not self.content_type(part).endswith(CONTENT_TYPES.get(kind, "")):
                        yield f"{part}: wrong content type"
        for part in sorted(set(self.parts) - {"[Content_Types].xml"}):
            if part not in {*reached, *map(_links_part, reached)}:
                yield f"{part}: orphan"
            if not self.content_type(part):
                yield f"{part}: no content type"

    def markup(self):
        for part, root in self.xml.items():
            ids = {id for id, _, _ in self.links(part)}
            used = set(root.xpath("//@r:*", namespaces={"r": R[1:-1]})) - {""}
            for id in sorted(used - ids):
                yield f"{part}: unknown relationship {id}"
            for id, kind, _ in self.links(part):
                if kind in ("worksheet", "drawing", "chart", "ctrlProp", "vmlDrawing") and id not in used:
                    yield f"{part}: unused relationship {id}"
            for element in [root, *root.iter(MC + "Choice")]:
                for prefix in (element.get(MC + "Ignorable") or element.get("Requires") or "").split():
                    if prefix not in element.nsmap:
                        yield f"{part}: undeclared prefix {prefix}"
            for element in root.iter(*(MAIN + tag for tag in NEVER_EMPTY), MC + "AlternateContent"):
                if not len(element):
                    yield f"{part}: empty {etree.QName(element).localname}"
            if order := ORDER.get(etree.QName(root).localname, "").split():
                tags = [etree.QName(c).localname for c in root if c.tag != MC + "AlternateContent"]
                tags = [tag for tag in tags if tag != "revisionPtr"]
                if tags != [tag for tag in order for _ in range(tags.count(tag))]:
                    yield f"{part}: elements out of order"
                for tag in set(_repeated(tags)) - REPEATABLE:
                    yield f"{part}: two {tag} elements"

    def workbook(self, suffix):
        root, names = self.xml[self.book], [sheet.get("name") for sheet in self.sheets]
        code_names = [p.get("codeName") for s in self.worksheets.values() for p in s.iter(MAIN + "sheetPr")]
        defined = list(root.iter(MAIN + "definedName"))
        for what, values in {
            "sheet name": [name.lower() for name in names],
            "sheet id": [sheet.get("sheetId") for sheet in self.sheets],
            "code name": filter(None, code_names),
            "defined name": [(entry.get("name").lower(), entry.get("localSheetId")) for entry in defined],
        }.items():
            yield from (f"repeated {what} {value}" for value in _repeated(values))
        for entry in defined:
            position = int(entry.get("localSheetId", 0))
            if position >= len(names):
                yield f"{entry.get('name')} belongs to no sheet"
            elif entry.get("name").startswith("_xlnm.") and names[position] not in entry.text:
                yield f"{entry.get('name')} belongs to the wrong sheet"
        views = [view for sheet in self.worksheets.values() for view in sheet.iter(MAIN + "sheetView")]
        if sum(view.get("tabSelected") in ("1", "true") for view in views) > 1:
            yield "sheets are grouped"
        macro_enabled = "macroEnabled" in self.content_type(self.book)
        if self.linked(self.book, "vbaProject") and not macro_enabled:
            yield "macros in a macro-free workbook"
        if suffix and macro_enabled != (suffix == ".xlsm"):
            yield f"the content type is not that of an {suffix}"
        for part in self.linked("", "extended-properties"):
            titles = [title.text for title in self.xml[part].iterfind("{*}TitlesOfParts/*/*")]
            if titles and not set(names) <= set(titles):
                yield f"{part}: sheet titles are out of date"
        yield from self.calculation_chain()

    def calculation_chain(self):
        parts = {id: part for id, _, part in self.links(self.book)}
        by_id = {sheet.get("sheetId"): parts.get(sheet.get(R + "id")) for sheet in self.sheets}
        for chain in self.linked(self.book, "calcChain"):
            for cell in self.xml[chain]:
                formula = f".//{MAIN}c[@r='{cell.get('r')}']/{MAIN}f"
                if self.xml[by_id[cell.get("i")]].find(formula) is None:
                    yield f"the calculation chain lists {cell.get('r')}, which has no formula"

    def styles(self):
        root = next((self.xml[part] for part in self.linked(self.book, "styles")), etree.Element("none"))
        size = Counter({etree.QName(table).localname: len(table) for table in root})
        size["strings"] = sum(len(self.xml[part]) for part in self.linked(self.book, "sharedStrings"))
        for table in root:
            if int(table.get("count", len(table))) != len(table):
                yield f"wrong count of {etree.QName(table).localname}"
        custom = [entry.get("numFmtId") for entry in root.iterfind(f"{MAIN}numFmts/*")]
        yield from (f"repeated number format {id}" for id in _repeated(custom))
        uses = []
        for xf in root.iter(MAIN + "xf"):
            uses += [(f"{kind}s", xf.get(f"{kind}Id")) for kind in ("font", "fill", "border")]
            uses.append(("cellStyleXfs", xf.get("xfId")))
            if int(xf.get("numFmtId", 0)) >= 164 and xf.get("numFmtId") not in custom:
                yield f"unknown number format {xf.get('numFmtId')}"
        for sheet in self.worksheets.values():
            uses += [("cellXfs", index) for index in set(sheet.xpath("//@s | //@style"))]
            uses += [("dxfs", index) for index in sheet.xpath("//@dxfId")]
            uses += [("strings", value.text) for value in sheet.iterfind(f".//{MAIN}c[@t='s']/{MAIN}v")]
        for table, index in uses:
            if index and int(index) >= size[table]:
                yield f"no entry {index} in {table}"
