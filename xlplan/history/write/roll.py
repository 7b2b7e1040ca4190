"""Rolling a plan forward: the cells to change so that it holds a new estimate.

Cells are changed where they stand, so the planner's layout, own columns, costs and rules stay.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date

import numpy as np

from xlplan.errors import Finding, InputError
from xlplan.inputs import schema
from xlplan.inputs.columns import Column, SheetSpec
from xlplan.inputs.draft import Assumed, Draft, Entry, Line
from xlplan.inputs.findings import Findings
from xlplan.inputs.locate import locate
from xlplan.inputs.read import Inputs
from xlplan.inputs.spread import FORMS
from xlplan.inputs.tables import share_key
from xlplan.inputs.text import label_key
from xlplan.model.problem import Ints
from xlplan.report import look
from xlplan.report.look import Style
from xlplan.report.sheet import Cell, Edits
from xlplan.xlsx.grid import Source

_KEPT = ("Recency", "Frequency", "Monetary", "Drop", "List", "Attrition", "Notes")
_LIST_RATES = ("Net sales per M", "Average order", "Sample size")


@dataclass
class Roll:
    edits: dict[str, Edits] = field(default_factory=lambda: defaultdict(dict))  # by sheet
    notes: list[str] = field(default_factory=list)


def _styled(column: Column, value: Entry) -> tuple[Cell, Style | None]:
    fill = look.ASSUMED if isinstance(value, Assumed) else look.INPUT
    style = Style(look.input_format(column), color=look.TYPED, fill=fill)
    if isinstance(value, date):
        # As text, which means the same in workbooks that count their days from 1904.
        return value.isoformat(), style.but(number="@")
    return value, style


class _TableEditor:
    def __init__(self, source: Source, inputs: Inputs, spec: SheetSpec, roll: Roll) -> None:
        self.table, self.spec = inputs.tables[spec], spec
        place = self.table.place
        if place.origins:
            message = "A roll-forward cannot refill drops that run across. Estimate a new workbook."
            raise InputError([Finding(message, place.sheet)])
        self.edits, self.columns = roll.edits[place.sheet], dict(place.columns)
        rows = source.grid(place.sheet).rows
        self.last_row = max(rows, default=place.header_row)
        self.last_column = max((max(row) for row in rows.values()), default=0)
        # The rows that apply in every campaign.
        self.standing = {
            n: row for n, row in self.table.rows.items() if not {"campaign", "season"} & row.keys()
        }

    def put(self, number: int, header: str, value: Entry) -> None:
        column = self.spec.find(header) or schema.SHARE
        key = share_key(header.removeprefix("Share ")) if column is schema.SHARE else column.key
        if key not in self.columns:
            self.last_column = self.columns[key] = self.last_column + 1
            self.edits[self.table.place.header_row, self.last_column] = (header, look.HEADER)
        self.edits[number, self.columns[key]] = _styled(column, value)

    def refresh(self, number: int, line: Line) -> None:
        """Sales go into whichever of their columns the row uses."""
        row = self.table.rows[number]
        for header, value in line.items():
            if header == schema.SALES.header and isinstance(value, float):
                divisors = (1, 1000 * float(line["Average order"] or 1), 1000)  # type: ignore[arg-type]
                used = [(f, d) for f, d in zip(FORMS, divisors, strict=True) if f.key in row]
                for form, divisor in used or [(schema.SALES, 1)]:
                    self.put(number, form.header, type(value)(value / divisor))
            elif header not in _KEPT:
                self.put(number, header, value)
        # Our own note on where the figures came from; the planner's notes stay.
        note = self.table.place.notes.get(number, "")
        if "Notes" in line and note.startswith(schema.ESTIMATED):
            self.put(number, "Notes", line["Notes"])

    def append(self, line: Line) -> None:
        self.last_row += 1
        for header, value in line.items():
            if header != "Notes" or "notes" in self.columns:
                self.put(self.last_row, header, value)


def _average(lines: Sequence[Line], weights: Sequence[float]) -> Line:
    """One row for several segments. It keeps their sales, their orders and what a drop adds."""
    if len(lines) == 1:
        return lines[0]
    sales, order, taken, sample = (
        np.array([line[h] for line in lines], dtype=np.float64)
        for h in ("Net sales per M", "Average order", "Cannibalization", "Sample size")
    )
    share = (np.array(weights) + 1e-9) / (np.array(weights) + 1e-9).sum()
    total = max(float(share @ sales), 1e-9)
    figures = {
        "Net sales per M": total,
        "Average order": total / max(float(share @ (sales / order)), total / order.max()),
        "Cannibalization": float(share @ (sales * taken)) / total,
        "Sample size": float(sample.sum()),
    }
    marked = {h: Assumed if isinstance(lines[0][h], Assumed) else float for h in figures}
    return lines[0] | {h: marked[h](round(figure, 4)) for h, figure in figures.items()}


def standing_drops(inputs: Inputs) -> Ints:
    """How many drops each segment has in every campaign."""
    always = (inputs.spread.sheets[schema.DROPS].rows > 0).all(axis=0)
    return np.asarray(always.reshape(-1, inputs.spread.drops).sum(axis=1))


def roll_forward(source: Source, inputs: Inputs, draft: Draft, as_of: date) -> Roll:
    roll, keys = Roll(), inputs.spread.keys
    house = _TableEditor(source, inputs, schema.SEGMENTS, roll)
    segments = draft.tables[schema.SEGMENTS]
    for number, row in house.table.rows.items():
        if "names" in row:
            line = segments[keys.segments_of(row)[0]]
            house.refresh(number, line if number in house.standing else {"Names": line["Names"]})

    drops = _TableEditor(source, inputs, schema.DROPS, roll)
    count = len(draft.tables[schema.DROPS]) // len(segments)
    standing = drops.standing
    for number, row in standing.items():
        if row["drop"] <= count:
            covered = keys.segments_of(row)
            lines = [draft.tables[schema.DROPS][s * count + int(row["drop"]) - 1] for s in covered]
            drops.refresh(
                number, _average(lines, [float(str(segments[s]["Names"])) for s in covered])
            )
    if any(row["drop"] > count for row in standing.values()):
        roll.notes.append(
            f"House Drops: the drops after {count} were not estimated, and are as they were."
        )
    # A segment with fewer drops than the others is the planner's choice, so it gets no more.
    depth = standing_drops(inputs)
    for s in np.flatnonzero(depth == inputs.spread.drops) if standing else range(len(segments)):
        for line in draft.tables[schema.DROPS][s * count + int(depth[s]) : (s + 1) * count]:
            drops.append(line)

    _roll_lists(source, inputs, draft, roll)
    _roll_settings(source, inputs, draft, roll)
    _roll_calendar(inputs, draft, as_of, roll)
    return roll


def _roll_lists(source: Source, inputs: Inputs, draft: Draft, roll: Roll) -> None:
    lines = draft.tables.get(schema.LISTS, [])
    if lines and not inputs.tables[schema.LISTS].place.columns:
        roll.notes.append(
            "The plan has no Rental Lists table, so the lists' results were not used."
        )
    elif lines:
        lists = _TableEditor(source, inputs, schema.LISTS, roll)
        for line in lines:
            named = [
                n
                for n, row in lists.table.rows.items()
                if label_key(row["list"]) == label_key(str(line["List"]))
            ]
            for number in set(named) & set(lists.standing):
                lists.refresh(number, {header: line[header] for header in _LIST_RATES})
            if not named:
                lists.append(line)


def _roll_settings(source: Source, inputs: Inputs, draft: Draft, roll: Roll) -> None:
    place = locate(source, schema.SETTINGS_TABLE, Findings())
    edits, last = roll.edits[place.sheet], max(source.grid(place.sheet).rows)
    for key in ("first_campaign_starts", "house_list_as_of", "monetary_classes"):
        column = schema.SETTINGS[key]
        row = next(
            (n for n in place.rows if place.cell(n, "value") == inputs.settings.cell(key)), None
        )
        if row is None:
            row = last = last + 1
            edits[row, place.columns["setting"]] = (column.header, None)
        edits[row, place.columns["value"]] = _styled(column, draft.settings[column.header])
    if not inputs.settings["monetary_classes"] and len(draft.classes) > 1:
        roll.notes.append(
            f"Check the new setting Monetary classes: {draft.settings['Monetary classes']}."
        )


def _roll_calendar(inputs: Inputs, draft: Draft, as_of: date, roll: Roll) -> None:
    """Campaign 1 is always season 1, so seasons are renumbered to keep their time of year."""
    per_year = inputs.spread.calendar.per_year
    before: date | None = (
        inputs.settings["first_campaign_starts"] or inputs.settings["house_list_as_of"]
    )
    passed = round((as_of - before).days / 365.25 * per_year) if before else 0
    for table in inputs.tables.values():
        sheet = table.place.sheet
        seasonal = {
            n: row for n, row in table.rows.items() if "season" in row and "campaign" not in row
        }
        if seasonal and passed % per_year:
            roll.notes.append(
                f"{sheet}: seasons were renumbered, since season 1 now starts on {as_of}."
            )
            for number, row in seasonal.items():
                season = (row["season"] - 1 - passed) % per_year + 1
                roll.edits[sheet][number, table.place.columns["season"]] = (season, None)
        elif seasonal and not before:
            roll.notes.append(f"{sheet}: check the Season rows. Season 1 now starts on {as_of}.")
        if (passed or not before) and any("campaign" in row for row in table.rows.values()):
            roll.notes.append(
                f"{sheet}: check the Campaign rows. They are unchanged, "
                f"but campaign 1 now starts on {as_of}."
            )
    index = [line.get("Sales index") for line in draft.tables[schema.COSTS][1:]]
    if index and not any(isinstance(figure, Assumed) for figure in index):
        roll.notes.append(
            f"Costs: Sales index is as it was. Measured by season: {', '.join(map(str, index))}."
        )
    kept = inputs.model.problem.costs.sales_index[:per_year].mean()
    if abs(kept - 1) > 0.02:
        roll.notes.append(
            f"Costs: Sales index averages {kept:.2f}, but the new rates are for an average of 1."
        )
