"""Our chart XML, as another library reads it."""

import pytest
from lxml import etree
from openpyxl.chart.chartspace import ChartSpace

from xlplan.excel.file.charts import chart_xml, drawing_xml
from xlplan.report.sheet import Box, Chart, Sheet

NAME, NUMBER = 'R&D <"new">', '#,##0 "k"'


def chart(kind, lines=0):
    sheet = Sheet("Test")
    sheet.table(1, {"List": ["A & B", "C"], NAME: [None, 2.5], "Limit": [3, 4]}, "0")
    boxes = Box(1, 2, 3, 3), Box(2, 1, 3, 1)
    return Chart(kind, NAME, Box(1, 5, 9, 9), sheet, *boxes, False, lines=lines, number=NUMBER)


def read(chart):
    return ChartSpace.from_tree(etree.fromstring(chart_xml(chart, "P&L's"))).chart


def test_text_and_gaps_survive():
    found = read(chart("column"))
    series = found.plotArea._charts[0].ser[0]
    assert found.title.tx.rich.p[0].r[0].t == series.tx.strRef.strCache.pt[0].v == NAME
    assert [point.v for point in series.cat.strRef.strCache.pt] == ["A & B", "C"]
    assert series.val.numRef.f == "'P&L''s'!$B$2:$B$3"
    assert [(point.idx, point.v) for point in series.val.numRef.numCache.pt] == [(1, 2.5)]
    assert found.plotArea._axes[1].numFmt.formatCode == NUMBER
    assert etree.fromstring(drawing_xml([(chart("bar"), "rId1")])).xpath("//@descr") == [NAME]


@pytest.mark.parametrize(
    ("kind", "lines", "plots"),
    [
        ("column", 1, [("barChart", "clustered", 1), ("lineChart", "standard", 1)]),
        ("stacked bar", 0, [("barChart", "stacked", 2)]),
        ("line", 0, [("lineChart", "standard", 2)]),
    ],
)
def test_each_series_is_drawn_as_asked(kind, lines, plots):
    drawn = read(chart(kind, lines)).plotArea._charts
    assert [(plot.tagname, plot.grouping, len(plot.ser)) for plot in drawn] == plots
