"""Charts, frozen panes and page set-up in an open workbook.

Looks are not worth losing a plan over. A hidden sheet, a missing printer or an older Excel can
refuse any of them, so such a refusal is passed over.
"""

import sys
from contextlib import suppress
from typing import Any

from xlplan.report import look
from xlplan.report.sheet import Box, Chart, Sheet

_CHART_TYPES = {
    "column": "column_clustered", "stacked column": "column_stacked", "line": "line",
    "bar": "bar_clustered", "stacked bar": "bar_stacked",
}  # fmt: skip
_LANDSCAPE, _LABELS_LOW = 2, -4134


def cells_of(target: Any, box: Box) -> Any:
    return target.range((box.top, box.left), (box.bottom, box.right))


def add_chart(target: Any, chart: Chart, source: Any) -> None:
    place = cells_of(target, chart.place)
    made = target.charts.add(
        place.left, place.top, place.width, place.height,
        chart_type=_CHART_TYPES[chart.kind],
        source=cells_of(source, chart.series),
        plot_by="rows" if chart.by_rows else "columns",
    )  # fmt: skip
    made.set_x_axis_values(cells_of(source, chart.categories))
    made.title = chart.title
    with suppress(Exception):
        _dress(made, chart)


def _dress(made: Any, chart: Chart) -> None:
    series = list(made.series)
    for index, one in enumerate(series):
        color = f"#{chart.color(index)}"
        if index >= chart.first_line(len(series)):
            one.set(chart_type="line", line_color=color)
        else:
            one.set(fill_color=color)
    made.legend.visible = len(series) > 1
    if len(series) > 1:
        made.legend.position = "bottom"
    made.value_axis.set(number_format=chart.number)
    across = made.category_axis
    across.set(title=chart.category_title or None, reverse_order=chart.kind.endswith("bar"))
    if sys.platform == "win32":
        across.api.TickLabelPosition = _LABELS_LOW


def set_view(target: Any, sheet: Sheet) -> None:
    for box, top in sheet.shaded:
        with suppress(Exception):
            scales = cells_of(target, box).conditional_formats
            scales.add_color_scale(["#FFFFFF", f"#{look.SHADE}"], thresholds=[0, top])
    with suppress(Exception):
        target.show_gridlines = False
    # xlwings has no calls for the rest on the desktop, so they go to each system's own objects.
    with suppress(Exception):
        target.activate()
        _freeze(target.book.app.api, *sheet.frozen)
    with suppress(Exception):
        _set_page(target.page_setup.api, sheet)


def _freeze(app: Any, rows: int, columns: int) -> None:
    steps = (
        ("FreezePanes", "freeze_panes", False),
        ("ScrollRow", "scroll_row", 1),
        ("ScrollColumn", "scroll_column", 1),
        ("SplitRow", "split_row", rows),
        ("SplitColumn", "split_column", columns),
        ("FreezePanes", "freeze_panes", bool(rows)),
    )
    for on_windows, on_mac, value in steps:
        if sys.platform == "darwin":
            getattr(app.active_window, on_mac).set(value)
        else:
            setattr(app.ActiveWindow, on_windows, value)


def _set_page(page: Any, sheet: Sheet) -> None:
    if sys.platform == "darwin":
        from appscript import k

        page.page_orientation.set(k.landscape)
        page.zoom.set(False)
        page.fit_to_pages_wide.set(sheet.pages_wide)
        page.fit_to_pages_tall.set(1 if sheet.one_page else 999)
    else:
        page.Orientation, page.Zoom = _LANDSCAPE, False
        page.FitToPagesWide, page.FitToPagesTall = sheet.pages_wide, 1 if sheet.one_page else False
        if sheet.frozen[0]:
            page.PrintTitleRows = f"${sheet.frozen[0]}:${sheet.frozen[0]}"
