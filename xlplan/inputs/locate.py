"""Finding a sheet in a workbook, a table on the sheet, and the table's rows of data."""

import re
from dataclasses import dataclass, field

from xlplan.inputs import schema
from xlplan.inputs.columns import Column, SheetSpec
from xlplan.inputs.findings import Findings
from xlplan.inputs.labels import parse_band
from xlplan.inputs.numbers import readings
from xlplan.inputs.text import closest, label_key, name_key, tidy
from xlplan.xlsx.grid import Grid, Source, Unreadable, Value, address, describe

_SHARE = re.compile(r"share[\s:_]+(.+?)(?:\s*\(%\)|\s*\*)?|(.+) share", re.IGNORECASE)
_TOTAL = re.compile(r"(?:grand |sub[- ]?)?totals?:?|sum:?|average:?")
_HAS_TOTAL = re.compile(r"^(?:grand |sub[- ]?)?totals?\b|\b(?:sub-?)?totals?:?$")
_VAGUE = {name_key(header) for header in ("$/M", "CPM", "Cost per M")}
_RESULTS = ("Rental Plan", "House Plan", "House List")  # not slips for the input sheets
_UNITS = (
    "",
    "names",
    "orders",
    "months",
    "catalogs",
    "buyers",
    "drops",
    "usd",
    "eur",
    "gbp",
    "text",
)
_LIMIT_WORDS = {"cash", "capacity", "limit", "budget", "max", "maximum", "min", "minimum"}
_QUANTITIES = ("names", "names_available")

Cells = dict[int, Value]


@dataclass
class Located:
    """A table whose cells are not yet checked."""

    spec: SheetSpec
    sheet: str
    header_row: int = 1
    columns: dict[str, int] = field(default_factory=dict)  # by `Column.key`
    shares: dict[str, int] = field(default_factory=dict)  # by class label, as typed
    rows: dict[int, Cells] = field(default_factory=dict)
    notes: dict[int, str] = field(default_factory=dict)  # the Notes column, by row
    sound: bool = True  # False once an error may have lost a row or column

    def cell(self, row: int, key: str) -> tuple[str, str]:
        """Sheet and address; the row's first cell if the table has no such column."""
        column = self.columns.get(key) or min(self.columns.values(), default=1)
        return self.sheet, address(row, column)


def sheet_for(source: Source, spec: SheetSpec) -> list[str]:
    return [name for name in source.sheet_names if name_key(name) == name_key(spec.name)]


def locate(source: Source, spec: SheetSpec, findings: Findings) -> Located:
    names = sheet_for(source, spec)
    if len(names) == 1:
        return _Finder(source.grid(names[0]), spec, findings).find()
    near = [
        name for name in source.sheet_names if name not in _RESULTS and closest(name, [spec.name])
    ]
    if names:
        findings.error(f'Sheets "{names[0]}" and "{names[1]}" have the same name. Rename one.')
    elif near:
        findings.error(f'There is no sheet "{spec.name}". If this is it, rename it.', near[0])
    elif spec.needed:
        findings.error(f'There is no sheet "{spec.name}". {spec.purpose}', spec.name)
    else:
        findings.warn(f'There is no sheet "{spec.name}", so the plan has none.', spec.name)
        return Located(spec, spec.name)
    return Located(spec, spec.name, sound=False)


def holds_table(source: Source, spec: SheetSpec) -> bool:
    """Whether an optional sheet is there, and is not a planner's own of the same name."""
    names = sheet_for(source, spec)
    return bool(names) and _header_row(source.grid(names[0]), spec)[0] >= 2


def _header_row(grid: Grid, spec: SheetSpec) -> tuple[int, int]:
    """The most headers that any row holds, and the first row that holds as many."""
    best = (0, 1)
    for number in sorted(grid.rows)[:1000]:
        texts = (value for value in grid.rows[number].values() if isinstance(value, str))
        found = {spec.find(text) for text in texts} - {None}
        count = sum(1 for c in found if c and (c.kind != "note" or c.required))
        if count > best[0]:
            best = (count, number)
    return best


class _Finder:
    def __init__(self, grid: Grid, spec: SheetSpec, findings: Findings) -> None:
        self.grid, self.spec, self.findings = grid, spec, findings
        self.table = Located(spec, grid.name)
        self.suggested: set[Column] = set()

    def error(self, message: str, row: int, column: int) -> None:
        self.findings.error(message, self.grid.name, address(row, column))
        self.table.sound = False

    def warn(self, message: str, row: int, column: int) -> None:
        self.findings.warn(message, self.grid.name, address(row, column))

    def find(self) -> Located:
        table, rows = self.table, self.grid.rows
        count, table.header_row = _header_row(self.grid, self.spec)
        if not count:
            if not rows and not self.spec.needed:
                return table
            table.header_row = max(sorted(rows)[:20], key=lambda n: len(rows[n]), default=1)
        unknown = self.read_headers(rows.get(table.header_row, {}))
        if self.spec is schema.SETTINGS_TABLE and not count:
            return self.without_headers()
        self.question(unknown)
        for column in self.spec.columns:
            forms = self.spec.forms_of(column)
            absent = not any(c.key in table.columns or c in self.suggested for c in forms)
            if column.required and absent:
                message = f'There is no column "{column.header}" ({column.unit}).'
                self.error(message, table.header_row, min(table.columns.values(), default=1))
        if not count and table.sound:
            headers = ", ".join(c.header for c in self.spec.columns[:3])
            self.error(f"No headers found. Expected some such as {headers}.", table.header_row, 1)
        self.read_rows()
        return table

    def without_headers(self) -> Located:
        self.error('Expected the headers "Setting" and "Value" above the settings.', 1, 1)
        return self.table

    def read_headers(self, cells: Cells) -> Cells:
        table, unknown = self.table, {}
        for number, value in sorted(cells.items()):
            column = self.spec.find(value) if isinstance(value, str) else None
            share = _SHARE.fullmatch(tidy(str(value))) if self.spec.has_shares else None
            if column:
                first = table.columns.setdefault(column.key, number)
                if column.kind == "note" and not column.required and column.key != "set_to":
                    continue
            elif share:
                first = table.shares.setdefault(share[1] or share[2], number)
            else:
                unknown[number] = value
                continue
            if first != number:
                message = (
                    f"{describe(value)} means the same as the header in "
                    f"{address(table.header_row, first)}. Rename or remove one of them."
                )
                self.error(message, table.header_row, number)
        return unknown

    def question(self, unknown: Cells) -> None:
        """Extra columns are welcome, but not one that might have been meant for us."""
        table, row = self.table, self.table.header_row
        absent = {n: c for n, c in self.spec.spellings.items() if c.key not in table.columns}
        absent = {name: c for name, c in absent.items() if c.kind != "note" or c.required}
        for number, value in unknown.items():
            text = str(value)
            below = [c[number] for n, c in self.grid.rows.items() if n > row and number in c]
            per_m = [
                c
                for c in dict.fromkeys(absent.values())
                if c.required and c.header.endswith("per M")
            ]
            figures = any(_is_number(cell) for cell in below)
            # An ignored limit costs money, so anything like one is questioned.
            wanted = [n for n, c in absent.items() if c.required or (c.is_limit and figures)]
            possible = [n for n, c in absent.items() if (figures if c.is_number else below)]
            near = closest(text, possible, loose=False) or closest(text, wanted)
            words = {*label_key(text).split()} if figures else set()
            near = near or next(
                (
                    n
                    for n in wanted
                    if absent[n].is_limit and words & {*n.lower().split()} & _LIMIT_WORDS
                ),
                None,
            )
            if isinstance(value, Unreadable) and below:
                self.error(f"The header is {value}. {value.advice}", row, number)
            elif name_key(text) in _VAGUE and per_m:
                self.suggested.update(per_m)
                options = " or ".join(f'"{c.header}"' for c in per_m)
                message = f"{describe(value)} could be a cost or sales. If it is {options}, say so."
                self.error(message, row, number)
            elif near and len(text) <= 60 and not self.is_spare(absent[near]):
                self.suggested.add(absent[near])
                message = (
                    f'{describe(value)} is not a known header. Did you mean "{absent[near].header}"'
                    f" ({absent[near].unit})? If not, give the column a clearly different name."
                )
                self.error(message, row, number)
            elif isinstance(value, str) and figures:
                message = f"The column {describe(value)} is not one of xlplan's, so it is not used."
                self.warn(message, row, number)

    def is_spare(self, column: Column) -> bool:
        """Whether another form of the same input is already there."""
        main = self.spec.find(column.stands_for or column.header)
        assert main is not None
        return any(form.key in self.table.columns for form in self.spec.forms_of(main))

    def read_rows(self) -> None:
        table = self.table
        used = {
            n for key, n in table.columns.items() if key not in ("notes", "sample_size", "unit")
        }
        used.update(table.shares.values())
        rows = {n: dict(c) for n, c in sorted(self.grid.rows.items()) if n > table.header_row}
        self.fill_merged(rows, used)
        for number, everything in rows.items():
            cells = {column: value for column, value in everything.items() if column in used}
            if cells and not self.is_furniture(number, cells, everything):
                table.rows[number] = cells
                table.notes[number] = str(everything.get(table.columns.get("notes", 0), ""))

    def fill_merged(self, rows: dict[int, Cells], used: set[int]) -> None:
        quantities = [self.table.columns.get(key) for key in _QUANTITIES]
        for column, top, bottom in self.grid.merged:
            value = rows.get(top, {}).get(column)
            if column not in used or value is None:
                continue
            covered = [n for n in range(top + 1, min(bottom, max(rows)) + 1) if n in rows]
            if covered and column in quantities and _is_number(value):
                message = (
                    "Merged over several rows: is it each row's count or their sum? Unmerge it."
                )
                self.error(message, top, column)
            for number in covered:
                rows[number].setdefault(column, value)

    def is_furniture(self, number: int, cells: Cells, everything: Cells) -> bool:
        """Whether a row is a repeated header, a total or a note."""
        texts = {column: value for column, value in everything.items() if isinstance(value, str)}
        if not texts:
            return False
        header = self.grid.rows[self.table.header_row]
        if all(header.get(column) == value for column, value in cells.items()):
            return True
        if self.spec is schema.SETTINGS_TABLE or self.spec is schema.SCENARIOS:
            return len(cells) == 1 and self.spec is schema.SCENARIOS and self.is_note(number, cells)
        return self.is_total(number, cells, texts) or self.is_note(number, cells)

    def is_total(self, number: int, cells: Cells, texts: dict[int, str]) -> bool:
        columns = self.table.columns
        named = any(columns.get(key) in cells for key in ("list", "recency", "campaign", "season"))
        for column, text in texts.items():
            key = label_key(text)
            if column not in cells:
                # A label beside the table counts only for a row that has no label of its own.
                if not named and self.table.rows and _TOTAL.fullmatch(key):
                    return True
            elif key in ("average", "average:") and column == columns.get("monetary"):
                continue
            elif _TOTAL.fullmatch(key) or (
                _HAS_TOTAL.search(key)
                and (column != columns.get("list") or self.adds_up(number, cells))
            ):
                return True
        return False

    def adds_up(self, number: int, cells: Cells) -> bool:
        """Tells "Apparel total" from a list called "Total Gym"."""
        columns = self.table.columns
        if columns.get("campaign") in cells or columns.get("season") in cells:
            return False
        count_column = columns.get("names_available", 0)
        count = cells.get(count_column)
        running = 0.0
        complete = all(columns.get(key) in cells for key in ("rental_cost_per_m", "average_order"))
        for seen, row in enumerate(reversed(self.table.rows.values()), 1):
            above = row.get(count_column)
            running += above if isinstance(above, float) else 0
            if running == count and (seen > 1 or not complete):
                if complete:
                    message = "This row adds up the names above it, so it is taken as a total."
                    self.warn(f"{message} If it is a list, rename it.", number, columns["list"])
                return True
        return not complete and not (isinstance(count, float) and 0 < count < running)

    def is_unit(self, column: int, value: Value) -> bool:
        """A unit under a header. One that changes the scale, such as "thousands", is not."""
        header = name_key(str(self.grid.rows[self.table.header_row].get(column, "")))
        per_m = header.endswith("perm") and name_key(str(value)) in ("m", "perm")
        return per_m or (name_key(str(value)) in _UNITS and "-" not in str(value))

    def is_note(self, number: int, cells: Cells) -> bool:
        """Text, with no figure on its row."""
        if any(isinstance(value, Unreadable) or _is_number(value) for value in cells.values()):
            return False
        column, value = min(cells.items())
        columns, words = self.table.columns, str(value).split()
        if not isinstance(value, str) or (column == columns.get("recency") and parse_band(value)):
            return False
        if not self.table.rows and all(self.is_unit(*cell) for cell in cells.items()):
            return True
        is_label = column in (columns.get("list"), columns.get("recency"), columns.get("scenario"))
        is_prose = len(words) >= 3 or words[0].endswith(":") or words[0].startswith("*")
        set_apart = number - next(reversed(self.table.rows), number) > 1
        if not (set_apart or (len(cells) == 1 and (is_label or is_prose))):
            return False
        could_be_data = column == columns.get("list") or re.search(r"\d", value)
        if len(cells) > 1 or (could_be_data and column != columns.get("recency")):
            self.warn(
                f"{describe(value)} has no figures beside it, so it is taken as a note.",
                number,
                column,
            )
        return True


def _is_number(value: Value) -> bool:
    return isinstance(value, float) or (isinstance(value, str) and bool(readings(value)))
