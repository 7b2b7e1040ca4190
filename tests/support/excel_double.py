"""A test double for Excel, as an engine under xlwings' real Book, Sheet, Range and Chart.

It copies the habits that bite on Windows and macOS: typed text is coerced, errors and currency
cells come back in odd forms, and a protected sheet refuses writes, on macOS silently.
"""

import re
from collections import Counter
from datetime import datetime
from decimal import Decimal
from types import SimpleNamespace

import openpyxl
import xlwings
from openpyxl.utils import range_boundaries
from xlwings import base_classes

ERROR_CODES = {"#DIV/0!": -2146826281, "#N/A": -2146826246, "#SPILL!": -2146826243}
MISSING_VALUE = object()


class Error(str):
    pass


class Formula(str):
    pass


class Currency(float):
    pass


def as_excel_takes_it(value):
    if not isinstance(value, str):
        return None if value is None else float(value)
    if value.startswith("'") or not value:
        return value[1:] or None
    if value.startswith(("=", "+")):
        return Formula(value)
    if found := re.fullmatch(r"(\d{1,2})-(\d{1,2})", value):
        return datetime(2026, max(int(found[1]), 1), int(found[2]))
    if re.fullmatch(r"\d+", value):
        return float(value)
    return Error(value) if value in ERROR_CODES else value


class Engine:
    name, type = "double", "desktop"

    @staticmethod
    def prepare_xl_data_element(value, options):
        return "" if value is None else value

    @staticmethod
    def clean_value_data(data, datetime_builder, empty_as, number_builder, err_to_str):
        return [[empty_as if value in ("", None) else value for value in line] for line in data]


class App(base_classes.App):
    pid, engine = 1, Engine()
    screen_updating, display_alerts, calculation, api = True, True, "automatic", None

    def __init__(self, mac):
        self.mac, self.calls, self.api = mac, Counter(), SimpleNamespace()
        self.alerts, self.statuses, self.opened, self.answer = [], [], [], "ok"

    @property
    def status_bar(self):
        return self.statuses[-1]

    @status_bar.setter
    def status_bar(self, text):
        self.statuses.append(text)

    @property
    def books(self):
        return Books(self)

    def activate(self, steal_focus=False):
        pass

    def calculate(self):
        self.calls["calculate"] += 1

    def alert(self, prompt, title, buttons, mode, callback):
        self.alerts.append(prompt)
        return self.answer


class Books(base_classes.Books):
    def __init__(self, app):
        self.app = app

    def __call__(self, name):
        raise KeyError(name)

    def __iter__(self):
        return iter(())

    def __len__(self):
        return 0

    def open(self, fullname, *args, **kwargs):
        self.app.opened.append(fullname)
        return Book(self.app, fullname)


class Book(base_classes.Book):
    app = name = None

    def __init__(self, app, name):
        self.app, self.name, self.pages, self.active = app, name, [], None

    @property
    def fullname(self):
        raise AssertionError("on OneDrive this is a web address")

    @property
    def sheets(self):
        return Sheets(self)

    def activate(self):
        pass

    def page(self, name):
        return self.sheets(name)


class Sheets(base_classes.Sheets):
    def __init__(self, book):
        self.book = book

    def __call__(self, key):
        if isinstance(key, int):
            return self.book.pages[key - 1]
        return {page.name.lower(): page for page in self.book.pages}[key.lower()]

    def __len__(self):
        return len(self.book.pages)

    def __iter__(self):
        return iter(self.book.pages)

    def add(self, before=None, after=None, name=None):
        self.book.pages.insert(self.book.pages.index(after) + 1, Sheet(self.book, name))
        return self(name)


class Sheet(base_classes.Sheet):
    book = name = show_gridlines = page_setup = None

    def __init__(self, book, name):
        self.book, self.name, self.protected = book, name, False
        self.values, self.formats, self.merged, self.drawn = {}, {}, [], []
        self.formatted_to = (1, 1)
        self.window = SimpleNamespace()
        self.page_setup = SimpleNamespace(api=SimpleNamespace())

    def may_change(self):
        if self.protected and not self.book.app.mac:
            raise RuntimeError("The cell is on a protected sheet.")
        return not self.protected

    def range(self, first, second=None):
        if isinstance(first, str):
            left, top, right, bottom = range_boundaries(first)
            return Range(self, top, left, bottom, right)
        first, second = (
            (c.row, c.column) if isinstance(c, Range) else c for c in (first, second or first)
        )
        return Range(self, *first, *second)

    @property
    def used_range(self):
        rows, columns = zip(*(self.values or [(1, 1)]), strict=True)
        bottom, right = max(*rows, self.formatted_to[0]), max(*columns, self.formatted_to[1])
        return Range(self, min(rows), min(columns), bottom, right)

    @property
    def charts(self):
        return Charts(self)

    def clear(self):
        if self.may_change():
            self.values, self.formats, self.merged = {}, {}, []

    def activate(self):
        self.book.active, self.book.app.api.ActiveWindow = self.name, self.window

    def delete(self):
        self.book.pages.remove(self)

    def rows(self):
        _, _, bottom, right = self.used_range.box
        return [
            [self.values.get((r, c)) for c in range(1, right + 1)] for r in range(1, bottom + 1)
        ]


def _format(name):
    def remember(cells, value):
        cells.sheet.book.app.calls["format"] += 1
        cells.sheet.formats[name, cells.box] = value

    return property(None, remember)


class Range(base_classes.Range):
    sheet = row = column = shape = None
    left = top = width = height = 100
    number_format, color, wrap_text = _format("number"), _format("fill"), _format("wrap")
    column_width, row_height = _format("width"), _format("height")
    horizontal_alignment, vertical_alignment = _format("across"), _format("down")

    def __init__(self, sheet, top, left, bottom, right):
        self.sheet, self.box, self.row, self.column = sheet, (top, left, bottom, right), top, left
        self.shape = (bottom - top + 1, right - left + 1)

    def __call__(self, row, column):
        return self.sheet.range((self.row + row - 1, self.column + column - 1))

    def __len__(self):
        return self.shape[0] * self.shape[1]

    def _lines(self):
        top, left, bottom, right = self.box
        self.sheet.book.app.calls["cells"] += len(self)
        return [
            [self.sheet.values.get((r, c)) for c in range(left, right + 1)]
            for r in range(top, bottom + 1)
        ]

    @property
    def api(self):
        return _Api(self)

    @property
    def raw_value(self):
        mac = self.sheet.book.app.mac
        self.sheet.book.app.calls["read"] += 1

        def given(value):
            if isinstance(value, Error):
                return MISSING_VALUE if mac else ERROR_CODES[value]
            if isinstance(value, Currency) and not mac:
                return round(Decimal(value), 4)
            return "" if value is None and mac else value

        lines = [[given(value) for value in line] for line in self._lines()]
        return lines[0][0] if len(self) == 1 else lines[0] if mac and len(lines) == 1 else lines

    @raw_value.setter
    def raw_value(self, lines):
        self.sheet.book.app.calls["write"] += 1
        if self.sheet.may_change():
            for r, line in enumerate(lines if isinstance(lines, list) else [[lines]], self.row):
                for c, value in enumerate(line, self.column):
                    self.sheet.values[r, c] = as_excel_takes_it(value)
                    if self.sheet.values[r, c] is None:
                        del self.sheet.values[r, c]

    formula = raw_value

    @property
    def font(self):
        return self.sheet.formats.setdefault(("font", self.box), SimpleNamespace())

    @property
    def conditional_formats(self):
        return SimpleNamespace(
            add_color_scale=lambda spec: self.sheet.formats.update({("scale", self.box): spec})
        )

    def merge(self, across=False):
        self.sheet.merged.append(self.box)

    def _touching(self):
        top, left, bottom, right = self.box
        return [
            m
            for m in self.sheet.merged
            if m[0] <= bottom and m[2] >= top and m[1] <= right and m[3] >= left
        ]

    @property
    def merge_cells(self):
        return None if self._touching() else False

    @property
    def merge_area(self):
        return Range(self.sheet, *next(iter(self._touching()), self.box))


class _Api:
    def __init__(self, cells):
        self.cells = cells

    @property
    def Value2(self):
        return self.cells._lines()


class Settable(SimpleNamespace):
    def set(self, **changes):
        self.__dict__.update({k: v for k, v in changes.items() if v is not base_classes._UNSET})


class Items(list):
    def __call__(self, number):
        return self[number - 1]


class Chart(SimpleNamespace):
    def set_x_axis_values(self, cells):
        self.categories = cells

    def delete(self):
        self.parent.drawn.remove(self)


class Charts:
    def __init__(self, sheet):
        self.parent = sheet

    def __iter__(self):
        return iter(list(self.parent.drawn))

    def __len__(self):
        return len(self.parent.drawn)

    def add(self, left, top, width, height, chart_type, source, plot_by, **_):
        count = source.shape[0 if plot_by == "rows" else 1]
        chart = Chart(parent=self.parent, chart_type=chart_type, source=source, legend=Settable())
        chart.series = Items(Settable() for _ in range(count))
        chart.category_axis, chart.value_axis = Settable(), Settable()
        self.parent.drawn.append(chart)
        return chart


def open_in_double(path, monkeypatch, *, mac=False):
    """Load a file's values into the double, and make it the workbook that xlwings calls back."""
    book = Book(App(mac), path.name)
    for source in openpyxl.load_workbook(path, data_only=True):
        sheet = Sheet(book, source.title)
        book.pages.append(sheet)
        sheet.merged = [
            (m.min_row, m.min_col, m.max_row, m.max_col) for m in source.merged_cells.ranges
        ]
        for cell in (cell for line in source.rows for cell in line if cell.value is not None):
            value = float(cell.value) if type(cell.value) is int else cell.value
            sheet.values[cell.row, cell.column] = Error(value) if cell.data_type == "e" else value
    monkeypatch.setattr(xlwings.main, "apps", SimpleNamespace(active=xlwings.App(impl=book.app)))
    monkeypatch.setattr(xlwings.Book, "_mock_caller", xlwings.Book(impl=book), raising=False)
    return book
