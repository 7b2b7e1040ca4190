"""Native Excel charts, and the drawing that places them.

Written as text, because importing a library for them takes longer than a solve. The format fixes
the order of the elements, and Excel refuses a chart that departs from it.
"""

from collections.abc import Sequence
from html import escape

from xlplan.excel.file.worksheet import quoted, safe_text
from xlplan.report import look
from xlplan.report.sheet import Box, Cell, Chart
from xlplan.xlsx.grid import column_letters
from xlplan.xlsx.package import OFFICE_RELS

_DRAWINGML = "http://schemas.openxmlformats.org/drawingml/2006"
_CATEGORY_AXIS, _VALUE_AXIS = 10, 100


def absolute(sheet: str, box: Box) -> str:
    left, right = column_letters(box.left), column_letters(box.right)
    return f"{quoted(sheet)}!${left}${box.top}:${right}${box.bottom}"


def _set(**settings: object) -> str:
    """An element for each setting, in the order given."""
    return "".join(f'<{name} val="{value}"/>' for name, value in settings.items())


def _fill(color: str) -> str:
    return f'<a:solidFill><a:srgbClr val="{color}"/></a:solidFill>'


def _line(color: str, points: float = 0.75) -> str:
    return f'<a:ln w="{int(points * 12700)}">{_fill(color)}<a:prstDash val="solid"/></a:ln>'


def _font(element: str, size: int, color: str = look.GREY, bold: bool = False) -> str:
    return f'<a:{element} sz="{size * 100}" b="{int(bold)}">{_fill(color)}</a:{element}>'


def _label_font() -> str:
    # Level, but not exactly 0: then LibreOffice would break crowded labels digit by digit.
    return f'<txPr><a:bodyPr rot="1"/><a:p><a:pPr>{_font("defRPr", 9)}</a:pPr></a:p></txPr>'


def _title(text: str, size: int, color: str = look.GREY, bold: bool = False) -> str:
    return (
        f"<title><tx><rich><a:bodyPr/><a:p><a:pPr>{_font('defRPr', size, color, bold)}</a:pPr>"
        f"<a:r>{_font('rPr', size, color, bold)}<a:t>{escape(safe_text(text))}</a:t></a:r>"
        f"</a:p></rich></tx>{_set(overlay=0)}</title>"
    )


def _reference(chart: Chart, sheet: str, box: Box, *, figures: bool = False) -> str:
    """With the values stored too, for viewers that do not look at the cells."""
    cells: list[Cell] = [cell for row in chart.source.values(box) for cell in row]
    points = "".join(
        f'<pt idx="{index}"><v>{escape(safe_text(str(cell)))}</v></pt>'
        for index, cell in enumerate(cells)
        if cell is not None
    )
    kind, form = ("num", "<formatCode>General</formatCode>") if figures else ("str", "")
    return (
        f"<{kind}Ref><f>{escape(absolute(sheet, box))}</f>"
        f"<{kind}Cache>{form}{_set(ptCount=len(cells))}{points}</{kind}Cache></{kind}Ref>"
    )


def _series_boxes(chart: Chart) -> list[tuple[Box, Box]]:
    """Where each series has its name and its figures."""
    top, left, bottom, right = chart.series
    if chart.by_rows:
        return [(Box(r, left, r, left), Box(r, left + 1, r, right)) for r in range(top, bottom + 1)]
    return [(Box(top, c, top, c), Box(top + 1, c, bottom, c)) for c in range(left, right + 1)]


def _plots(chart: Chart, sheet: str) -> str:
    """The bars, and the lines over them."""
    boxes, categories = _series_boxes(chart), _reference(chart, sheet, chart.categories)
    bars = lines = ""
    for index, (name, box) in enumerate(boxes):
        color = chart.color(index)
        start = f"{_set(idx=index, order=index)}<tx>{_reference(chart, sheet, name)}</tx>"
        data = f"<cat>{categories}</cat><val>{_reference(chart, sheet, box, figures=True)}</val>"
        if index < chart.first_line(len(boxes)):
            shape = f'<spPr>{_fill(color)}<a:ln><a:prstDash val="solid"/></a:ln></spPr>'
            bars += f"<ser>{start}{shape}{_set(invertIfNegative=0)}{data}</ser>"
        else:
            shape = f"<spPr>{_line(color, 2.25)}</spPr><marker>{_set(symbol='none')}</marker>"
            lines += f"<ser>{start}{shape}{data}{_set(smooth=0)}</ser>"
    axes = _set(axId=_CATEGORY_AXIS) + _set(axId=_VALUE_AXIS)
    if bars:
        stacked = chart.kind.startswith("stacked")
        layout = _set(
            barDir="bar" if chart.kind.endswith("bar") else "col",
            grouping="stacked" if stacked else "clustered",
            varyColors=0,
        )
        spacing = _set(gapWidth=50) + (_set(overlap=100) if stacked else "")
        bars = f"<barChart>{layout}{bars}{spacing}{axes}</barChart>"
    if lines:
        lines = f"<lineChart>{_set(grouping='standard', varyColors=0)}{lines}{axes}</lineChart>"
    return bars + lines


def _axes(chart: Chart) -> str:
    """Sideways bars are read from the top, with their figures still along the bottom."""
    sideways = chart.kind.endswith("bar")
    ticks = _set(majorTickMark="none", minorTickMark="none")
    style = f"<spPr>{_line('BFBFBF')}</spPr>{_label_font()}"
    return "".join(
        [
            f"<catAx>{_set(axId=_CATEGORY_AXIS)}",
            f"<scaling>{_set(orientation='maxMin' if sideways else 'minMax')}</scaling>",
            _set(delete=0, axPos="l" if sideways else "b"),
            _title(chart.category_title, 9) if chart.category_title else "",
            f"{ticks}{_set(tickLblPos='low')}{style}",
            f"{_set(crossAx=_VALUE_AXIS, lblOffset=100)}</catAx>",
            f"<valAx>{_set(axId=_VALUE_AXIS)}<scaling>{_set(orientation='minMax')}",
            f"{_set(min=0) if chart.from_zero else ''}</scaling>",
            _set(delete=0, axPos="b" if sideways else "l"),
            f"<majorGridlines><spPr>{_line('E4E4E4')}</spPr></majorGridlines>",
            f'<numFmt formatCode="{escape(chart.number)}" sourceLinked="0"/>',
            f"{ticks}{style}{_set(crossAx=_CATEGORY_AXIS)}",
            _set(crosses="max") if sideways else "",
            f"{_set(crossBetween='between')}</valAx>",
        ]
    )


def chart_xml(chart: Chart, sheet: str) -> bytes:
    """`sheet` is the name that the chart's source has in this workbook."""
    legend = f"<legend>{_set(legendPos='b', overlay=0)}{_label_font()}</legend>"
    return "".join(
        [
            '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n',
            f'<chartSpace xmlns="{_DRAWINGML}/chart" xmlns:a="{_DRAWINGML}/main">',
            f"{_set(roundedCorners=0)}<chart>",
            f"{_title(chart.title, 12, look.NAVY, bold=True)}{_set(autoTitleDeleted=0)}",
            f"<plotArea>{_plots(chart, sheet)}{_axes(chart)}</plotArea>",
            legend if len(_series_boxes(chart)) > 1 else "",
            f"{_set(plotVisOnly=1, dispBlanksAs='gap')}</chart>",
            f'<spPr>{_fill("FFFFFF")}<a:ln>{_fill("D9D9D9")}<a:prstDash val="solid"/></a:ln>',
            "</spPr></chartSpace>",
        ]
    ).encode()


def drawing_xml(charts: Sequence[tuple[Chart, str]]) -> bytes:
    """Each chart, with its link's id, anchored to the cells that it covers."""

    def corner(name: str, row: int, column: int) -> str:
        return (
            f"<{name}><col>{column}</col><colOff>0</colOff>"
            f"<row>{row}</row><rowOff>0</rowOff></{name}>"
        )

    anchors = "".join(
        f"<twoCellAnchor>{corner('from', chart.place.top - 1, chart.place.left - 1)}"
        f"{corner('to', chart.place.bottom, chart.place.right)}<graphicFrame><nvGraphicFramePr>"
        f'<cNvPr id="{n + 1}" name="Chart {n}" descr="{escape(chart.title)}"/>'
        "<cNvGraphicFramePr/>"
        '</nvGraphicFramePr><xfrm><a:off x="0" y="0"/><a:ext cx="0" cy="0"/></xfrm><a:graphic>'
        f'<a:graphicData uri="{_DRAWINGML}/chart"><c:chart r:id="{link}"/></a:graphicData>'
        "</a:graphic></graphicFrame><clientData/></twoCellAnchor>"
        for n, (chart, link) in enumerate(charts, 1)
    )
    return (
        f'<wsDr xmlns="{_DRAWINGML}/spreadsheetDrawing" xmlns:a="{_DRAWINGML}/main" '
        f'xmlns:c="{_DRAWINGML}/chart" xmlns:r="{OFFICE_RELS}">{anchors}</wsDr>'
    ).encode()
