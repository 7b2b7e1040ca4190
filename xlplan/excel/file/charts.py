"""Native Excel charts, built with openpyxl, and the drawing that places them."""

from collections.abc import Iterator, Sequence
from xml.sax.saxutils import quoteattr

from lxml import etree
from openpyxl.chart import BarChart, LineChart
from openpyxl.chart.chartspace import ChartContainer, ChartSpace
from openpyxl.chart.data_source import (
    AxDataSource,
    NumData,
    NumDataSource,
    NumRef,
    NumVal,
    StrData,
    StrRef,
    StrVal,
)
from openpyxl.chart.legend import Legend
from openpyxl.chart.marker import Marker
from openpyxl.chart.plotarea import PlotArea
from openpyxl.chart.series import Series, SeriesLabel
from openpyxl.chart.shapes import GraphicalProperties
from openpyxl.chart.text import RichText, Text
from openpyxl.chart.title import Title
from openpyxl.drawing.line import LineProperties
from openpyxl.drawing.text import (
    CharacterProperties,
    Paragraph,
    ParagraphProperties,
    RegularTextRun,
    RichTextProperties,
)

from xlplan.excel.file.worksheet import quoted, safe_text
from xlplan.report import look
from xlplan.report.sheet import Box, Cell, Chart
from xlplan.xlsx.grid import column_letters
from xlplan.xlsx.package import OFFICE_RELS, to_bytes

_DRAWINGML = "http://schemas.openxmlformats.org/drawingml/2006"


def absolute(sheet: str, box: Box) -> str:
    left, right = column_letters(box.left), column_letters(box.right)
    return f"{quoted(sheet)}!${left}${box.top}:${right}${box.bottom}"


def _font(size: int, color: str = look.GREY, bold: bool = False) -> CharacterProperties:
    return CharacterProperties(sz=size * 100, b=bold, solidFill=color)


def _text(size: int) -> RichText:
    properties = ParagraphProperties(defRPr=_font(size))
    # Level, but not exactly 0: then LibreOffice would break crowded labels digit by digit.
    return RichText(RichTextProperties(rot=1), p=[Paragraph(pPr=properties, r=[])])


def _title(text: str, font: CharacterProperties) -> Title:
    paragraph = Paragraph(ParagraphProperties(defRPr=font), r=[RegularTextRun(font, text)])
    return Title(Text(rich=RichText(p=[paragraph])), overlay=False)


def _stroke(color: str, points: float = 0.75) -> GraphicalProperties:
    return GraphicalProperties(ln=LineProperties(solidFill=color, w=int(points * 12700)))


def _series(chart: Chart, sheet: str) -> Iterator[Series]:
    """With their values stored too, for viewers that do not look at the cells."""

    def cells(box: Box) -> list[Cell]:
        return [cell for row in chart.source.values(box) for cell in row]

    def labels(box: Box) -> StrRef:
        points = [StrVal(i, safe_text(str(cell))) for i, cell in enumerate(cells(box))]
        return StrRef(absolute(sheet, box), StrData(len(points), points))

    top, left, bottom, right = chart.series
    if chart.by_rows:
        boxes = [
            (Box(r, left, r, left), Box(r, left + 1, r, right)) for r in range(top, bottom + 1)
        ]
    else:
        boxes = [(Box(top, c, top, c), Box(top + 1, c, bottom, c)) for c in range(left, right + 1)]
    for index, (name, box) in enumerate(boxes):
        figures = cells(box)
        points = [NumVal(i, v=str(cell)) for i, cell in enumerate(figures) if cell is not None]
        yield Series(
            idx=index,
            order=index,
            tx=SeriesLabel(labels(name)),
            cat=AxDataSource(strRef=labels(chart.categories)),
            val=NumDataSource(
                NumRef(absolute(sheet, box), NumData("General", len(figures), points))
            ),
        )


def chart_xml(chart: Chart, sheet: str) -> bytes:
    """`sheet` is the name that the chart's source has in this workbook."""
    bars, lines = BarChart(), LineChart()
    bars.type = "bar" if chart.kind.endswith("bar") else "col"
    bars.gapWidth, bars.varyColors, lines.varyColors = 50, False, False
    if chart.kind.startswith("stacked"):
        bars.grouping, bars.overlap = "stacked", 100
    series = list(_series(chart, sheet))
    first_line = chart.first_line(len(series))
    for index, one in enumerate(series):
        color = chart.color(index)
        if index < first_line:
            one.spPr, one.invertIfNegative = GraphicalProperties(solidFill=color), False
        else:
            one.spPr, one.marker, one.smooth = _stroke(color, 2.25), Marker("none"), False
    bars.ser, lines.ser = series[:first_line], series[first_line:]

    across, up = bars.x_axis, bars.y_axis
    for axis in (across, up):
        axis.delete, axis.txPr, axis.spPr = False, _text(9), _stroke("BFBFBF")
    across.axPos, across.tickLblPos = "b", "low"
    if chart.category_title:
        across.title = _title(chart.category_title, _font(9))
    if bars.type == "bar":
        across.axPos, across.scaling.orientation = "l", "maxMin"
        up.axPos, up.crosses = "b", "max"
    up.number_format, up.crossBetween = chart.number, "between"
    assert up.numFmt is not None and up.majorGridlines is not None
    up.numFmt.sourceLinked, up.majorGridlines.spPr = False, _stroke("E4E4E4")
    area = PlotArea()
    area._charts = [part for part in (bars, lines) if part.ser]  # type: ignore[attr-defined]
    area._axes = [across, up]  # type: ignore[attr-defined]
    container = ChartContainer(
        title=_title(chart.title, _font(12, look.NAVY, bold=True)),
        autoTitleDeleted=False,
        plotArea=area,
        legend=Legend("b", overlay=False, txPr=_text(9)) if len(series) > 1 else None,
    )
    frame = GraphicalProperties(solidFill="FFFFFF", ln=LineProperties(solidFill="D9D9D9"))
    tree = ChartSpace(roundedCorners=False, chart=container, spPr=frame).to_tree()
    assert isinstance(tree, etree._Element)
    return to_bytes(tree)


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
        f'<cNvPr id="{n + 1}" name="Chart {n}" descr={quoteattr(chart.title)}/><cNvGraphicFramePr/>'
        '</nvGraphicFramePr><xfrm><a:off x="0" y="0"/><a:ext cx="0" cy="0"/></xfrm><a:graphic>'
        f'<a:graphicData uri="{_DRAWINGML}/chart"><c:chart r:id="{link}"/></a:graphicData>'
        "</a:graphic></graphicFrame><clientData/></twoCellAnchor>"
        for n, (chart, link) in enumerate(charts, 1)
    )
    return (
        f'<wsDr xmlns="{_DRAWINGML}/spreadsheetDrawing" xmlns:a="{_DRAWINGML}/main" '
        f'xmlns:c="{_DRAWINGML}/chart" xmlns:r="{OFFICE_RELS}">{anchors}</wsDr>'
    ).encode()
