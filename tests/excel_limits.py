"""What Excel demands of a file beyond a sound package: the schemas, its own limits, and MS-OVBA."""

import functools
import itertools
import math
import re
import struct
import warnings

import olefile
from lxml import etree
from openpyxl.utils import range_boundaries

from tests.packages import MAIN, MC, read_parts

FORMULA_LENGTH = 8192
CHART = "{http://schemas.openxmlformats.org/drawingml/2006/chart}"
# By the root element of a part. The rest, such as threaded comments, are not in the standard.
SCHEMAS = {
    **dict.fromkeys(("workbook", "worksheet", "styleSheet", "sst", "comments", "table"), "sml.xsd"),
    "chartSpace": "dml-chart.xsd",
    "wsDr": "dml-spreadsheetDrawing.xsd",
    "theme": "dml-main.xsd",
    "Properties": "shared-documentPropertiesExtended.xsd",
    "Types": "opc-xsd/opc-contentTypes.xsd",
    "Relationships": "opc-xsd/opc-relationships.xsd",
}
MOST_CHILDREN = {"cellXfs": 65_490, "numFmts": 206, "fonts": 512, "fills": 256, "hyperlinks": 65_530}
MOST_CHILDREN |= {"rowBreaks": 1026, "dataValidations": 65_534}
LONGEST_TEXT = {"t": 32_767, "oddFooter": 255, "oddHeader": 255}
LONGEST_ATTRIBUTE = {
    "sheet": {"name": 31},
    "definedName": {"name": 255},
    "numFmt": {"formatCode": 255},
    "dataValidation": {"errorTitle": 32, "promptTitle": 32, "error": 255, "prompt": 255},
    "hyperlink": {"location": 2079, "tooltip": 255},
}
LARGEST_ATTRIBUTE = {"row": {"r": 1_048_576, "ht": 409.5}, "col": {"max": 16_384, "width": 255.8}}
QUOTED = re.compile(r""""(?:[^"]|"")*"|'(?:[^']|'')*'""")


def _roots(source):
    parts = read_parts(source).items()
    return {name: etree.fromstring(part) for name, part in parts if name.endswith((".xml", ".rels"))}


@functools.cache
def _schema(path):
    return etree.XMLSchema(file=str(path))


def schema_faults(source, folder):
    faults = []
    for part, root in _roots(source).items():
        if name := SCHEMAS.get(etree.QName(root).localname):
            schema = _schema(folder / name)
            if not schema.validate(_standard_markup(root)):
                faults += [f"{part}: {error.message}" for error in schema.error_log]
    return faults


def _standard_markup(root):
    """What a reader that knows no extension would see."""
    for prefix in root.attrib.pop(MC + "Ignorable", "").split():
        etree.strip_attributes(root, f"{{{root.nsmap[prefix]}}}*")
    etree.strip_elements(root, MC + "Choice")
    etree.strip_tags(root, MC + "AlternateContent", MC + "Fallback")
    etree.strip_attributes(root, "{http://www.w3.org/XML/1998/namespace}space")
    return root


def formulas(source):
    return [text for root in _roots(source).values() for text in _formulas(root)]


def _formulas(root):
    tags = ("{*}f", "{*}formula", "{*}formula1", "{*}formula2", MAIN + "definedName")
    return [element.text for element in root.iter(*tags) if element.text]


def limit_faults(source):
    checks = (_sizes, _formula_faults, _cell_faults, _overlaps, _drawing_faults)
    return [
        f"{part}: {it}" for part, root in _roots(source).items() for check in checks for it in check(root)
    ]


def _length(text):
    return len((text or "").encode("utf-16-le")) // 2


def _sizes(root):
    for tag, most in MOST_CHILDREN.items():
        yield from (f"too many {tag}" for element in root.iter(MAIN + tag) if len(element) > most)
    for tag, most in LONGEST_TEXT.items():
        yield from (f"{tag} is too long" for element in root.iter(MAIN + tag) if _length(element.text) > most)
    for limits, measure in ((LONGEST_ATTRIBUTE, _length), (LARGEST_ATTRIBUTE, lambda text: float(text or 0))):
        for element in root.iter(*(MAIN + tag for tag in limits)):
            for name, most in limits[etree.QName(element).localname].items():
                if measure(element.get(name)) > most:
                    yield f"{name} is over {most}"


def _formula_faults(root):
    for formula in _formulas(root):
        if _length(formula) > FORMULA_LENGTH:
            yield "a formula is too long"
        if any(_length(text[1:-1].replace('""', '"')) > 255 for text in QUOTED.findall(formula)):
            yield "a text in a formula is too long"
        steps = [1 if bracket == "(" else -1 for bracket in re.findall("[()]", QUOTED.sub("", formula))]
        depths = [0, *itertools.accumulate(steps)]
        if min(depths) < 0 or depths[-1] or max(depths) > 64 or formula.startswith("="):
            yield "a formula is malformed or nested too deeply"


def _cell_faults(root):
    last = (0, 0, "")
    for cell in root.iter(MAIN + "c"):
        letters, row = re.fullmatch(r"([A-Z]+)(\d+)", cell.get("r")).groups()
        if (place := (int(row), len(letters), letters)) <= last or place[1:] > (3, "XFD"):
            yield f"{cell.get('r')} is out of place"
        last, value = place, cell.findtext(MAIN + "v")
        if value and cell.get("t", "n") == "n" and not math.isfinite(float(value)):
            yield f"{cell.get('r')} is not a number"


def _overlaps(root):
    spans = [(int(column.get("min")), int(column.get("max"))) for column in root.iter(MAIN + "col")]
    if any(left[1] >= right[0] for left, right in itertools.pairwise(spans)):
        yield "columns overlap"
    for tag, name in (("dataValidation", "sqref"), ("mergeCell", "ref")):
        areas = [range_boundaries(area) for it in root.iter(MAIN + tag) for area in it.get(name).split()]
        for one, other in itertools.combinations(areas, 2):
            if all(one[axis] <= other[axis + 2] and other[axis] <= one[axis + 2] for axis in (0, 1)):
                yield f"{tag} ranges overlap"


def _drawing_faults(root):
    ids = [shape.get("id") for shape in root.iter("{*}cNvPr")]
    if len(set(ids)) < len(ids):
        yield "two shapes have one id"
    series = [entry.find(CHART + "idx").get("val") for entry in root.iter(CHART + "ser")]
    if len(set(series)) < len(series) or len(series) > 255:
        yield "series are repeated or too many"
    axes = root.iter(CHART + "catAx", CHART + "valAx", CHART + "dateAx")
    defined = {axis.find(CHART + "axId").get("val") for axis in axes}
    if {use.get("val") for use in root.iter(CHART + "axId", CHART + "crossAx")} != defined:
        yield "an axis is missing"


def macro_faults(source):
    """Departures from MS-OVBA 2.3.4, found without the library that builds the project."""
    # Slow to import, and it uses names that pyparsing has deprecated.
    with warnings.catch_warnings(action="ignore"):
        from oletools.olevba import decompress_stream

    file = olefile.OleFileIO(read_parts(source)["xl/vbaProject.bin"], raise_defects=olefile.DEFECT_INCORRECT)
    faults, modules = [], []
    header = file.openstream("VBA/_VBA_PROJECT").read()
    if header[:5] != b"\xcc\x61\xff\xff\x00" or len(header) != 7:
        faults.append("_VBA_PROJECT has a version or a cache")
    rest = bytes(decompress_stream(bytearray(file.openstream("VBA/dir").read())))
    while rest:
        kind, size = struct.unpack_from("<HI", rest)
        size = 6 if kind == 0x09 else size
        body, rest = rest[6 : 6 + size], rest[6 + size :]
        if kind == 0x10 and rest:
            faults.append("dir goes on after its end")
            break
        if kind in (0x13, 0x2C) and body != b"\xff\xff":
            faults.append("a cookie is set")
        elif kind == 0x31 and any(body):
            faults.append(f"{modules[-1]} has a cache")
        elif kind == 0x1A:
            modules.append(body.decode())
    if {path[1] for path in file.listdir() if path[0] == "VBA"} != {"dir", "_VBA_PROJECT", *modules}:
        faults.append("streams and modules differ")
    if faults:
        return faults
    for module in modules:
        code = decompress_stream(bytearray(file.openstream(f"VBA/{module}").read()))
        if not code.startswith(f'Attribute VB_Name = "{module}"\r\n'.encode()):
            faults.append(f"{module} does not start with its name")
    documents = set(re.findall(r"^Document=(\w+)/", file.openstream("PROJECT").read().decode(), re.MULTILINE))
    owners = (
        it for root in _roots(source).values() for it in root.iter(MAIN + "sheetPr", MAIN + "workbookPr")
    )
    if documents != {owner.get("codeName") for owner in owners}:
        faults.append("sheets and document modules differ")
    return faults
