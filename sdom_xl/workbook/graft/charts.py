"""Making XlsxWriter's charts look the same in any workbook.

XlsxWriter omits the options that Excel 2007 takes to be off. In a file last saved by another program,
readers take them to be on: lines are smoothed, and labels show everything at once.
"""

from sdom_xl.workbook.graft.markup import parse, section, serialise

_NAMESPACES = {"c": "http://schemas.openxmlformats.org/drawingml/2006/chart"}

# For each path, its children in the schema's order; "name=value" is one to add where it is missing.
_CHILDREN = {
    "/c:chartSpace": "date1904={date1904} lang roundedCorners=0",
    "c:chart": "title autoTitleDeleted=0 plotArea legend plotVisOnly=0 dispBlanksAs=gap",
    "//c:title": "tx layout overlay=0",
    "//c:legend": "legendPos legendEntry layout overlay=0",
    "//c:catAx | //c:dateAx | //c:valAx": "axId scaling delete=0 axPos majorGridlines minorGridlines title "
    "numFmt majorTickMark=out minorTickMark=none",
    "//c:areaChart | //c:barChart | //c:lineChart | //c:scatterChart": "barDir grouping scatterStyle "
    "varyColors=0",
    "//c:barChart/c:ser": "idx order tx spPr invertIfNegative=0",
    "//c:barChart/c:ser/c:dPt": "idx invertIfNegative=0",
    "//c:lineChart/c:ser | //c:scatterChart/c:ser": "idx order tx spPr marker dPt dLbls trendline errBars "
    "cat val xVal yVal smooth=0",
    "//c:dLbls[not(c:delete)] | //c:dLbl[not(c:delete)]": "dLbl idx layout tx numFmt spPr txPr dLblPos "
    "showLegendKey=0 showVal=0 showCatName=0 showSerName=0 showPercent=0 showBubbleSize=0",
}


def spell_out_defaults(chart: bytes, uses_1904_dates: bool) -> bytes:
    root = parse(chart)
    for path, listing in _CHILDREN.items():
        children = [child.partition("=") for child in listing.format(date1904=int(uses_1904_dates)).split()]
        order = [name for name, _, _ in children]
        for parent in root.xpath(path, namespaces=_NAMESPACES):
            for name, _, value in children:
                if value and parent.find(f"c:{name}", _NAMESPACES) is None:
                    section(parent, name, order).set("val", value)
    return serialise(root)
