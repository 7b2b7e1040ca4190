"""Scenarios: named sets of changes to the inputs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from xlplan.errors import Finding, InputError
from xlplan.inputs import schema
from xlplan.inputs.build import build_model
from xlplan.inputs.cells import CellError, Parsed, parse_cell
from xlplan.inputs.columns import Column, SheetSpec
from xlplan.inputs.findings import Findings
from xlplan.inputs.keys import UnknownKeyError
from xlplan.inputs.overrides import Field
from xlplan.inputs.read import Inputs
from xlplan.inputs.settings import Settings
from xlplan.inputs.spread import FORMS, SALES, SALES_FORM, Spread, spread_tables
from xlplan.inputs.tables import Row, Table, share_key
from xlplan.inputs.text import label_key, name_key, suggestion
from xlplan.model.model import Model
from xlplan.model.problem import Mask

_SHEETS = {spec.name: spec for spec in (schema.SETTINGS, *schema.PLAN_SHEETS)}


@dataclass(frozen=True)
class Edit:
    spec: SheetSpec
    column: Column
    factor: float | None = None
    value: Parsed | None = None
    items: tuple[int, ...] | None = None  # the lists or segments to change; None is all
    start: int = 0  # the first campaign to change
    share: str = ""  # the class, for a Share column
    cell: tuple[str, str] = ("", "")  # where it was asked for


class EditError(InputError):
    """An edit changes nothing, or takes an input out of its range."""


def _refuse(edit: Edit, message: str) -> EditError:
    return EditError([Finding(message, *edit.cell)])


def read_scenarios(table: Table, inputs: Inputs, findings: Findings) -> dict[str, list[Edit]]:
    scenarios: dict[str, list[Edit]] = {}
    names: dict[str, str] = {}
    for number, row in table.rows.items():
        if "sheet" in row and "input" in row:
            try:
                edit = _read_edit(table, number, inputs)
            except InputError as error:
                findings.add(error)
                continue
            name = names.setdefault(label_key(row["scenario"]), row["scenario"])
            scenarios.setdefault(name, []).append(edit)
    for edits in scenarios.values():
        try:
            edited(inputs, edits)
        except EditError as error:
            findings.add(error)
        except InputError:
            continue  # a scenario that contradicts the other inputs is reported with the results
    return scenarios


def _read_edit(table: Table, number: int, inputs: Inputs) -> Edit:
    row, spec = table.rows[number], _SHEETS[table.rows[number]["sheet"]]

    def refuse(message: str, key: str) -> InputError:
        return InputError([Finding(message, *table.cell(number, key))])

    classes = inputs.model.problem.segments.classes if spec.has_shares else ()
    share = next((c for c in classes if name_key(f"Share {c}") == name_key(row["input"])), "")
    column = schema.SHARE if share else spec.find(row["input"])
    changeable = [c for c in spec.columns if (c.is_number or c.choices) and not c.is_key]
    if column is None or not (share or column in changeable):
        hint = suggestion(row["input"], [c.header for c in changeable])
        raise refuse(f'"{row["input"]}" is not an input on {spec.name}. {hint}', "input")
    if ("multiply_by" in row) == ("set_to" in row):
        raise refuse("Expected either Multiply by or Set to, and not both.", "multiply_by")
    try:
        value = parse_cell(column, row["set_to"], inputs.mark) if "set_to" in row else None
        items = _items(row, spec, inputs)
    except CellError as error:
        raise refuse(str(error), "set_to") from None
    except UnknownKeyError as error:
        raise refuse(str(error), error.key) from None
    for key, specs in (
        ("list", (schema.LISTS,)),
        ("recency", (schema.SEGMENTS, schema.DROPS)),
        ("from_campaign", schema.PLAN_SHEETS),
    ):
        if key in row and spec not in specs:
            header = schema.SCENARIOS[key].header
            raise refuse(f"This row matches nothing: {header} does not apply to {spec.name}.", key)
    start = int(np.nan_to_num(row.get("from_campaign", 1), nan=1)) - 1
    return Edit(
        spec,
        column,
        row.get("multiply_by"),
        value,
        items,
        start,
        share,
        table.cell(number, "input"),
    )


def _items(row: Row, spec: SheetSpec, inputs: Inputs) -> tuple[int, ...] | None:
    keys = inputs.spread.keys
    if spec is schema.LISTS:
        return (keys.list_of(row),) if "list" in row else None
    return tuple(keys.segments_of(row)) if "recency" in row else None


def edited(inputs: Inputs, edits: Sequence[Edit]) -> Spread:
    """The inputs with `edits` made in order. Only a change of calendar reads the tables again."""
    spread = inputs.spread
    settings = Settings(dict(spread.settings.values), spread.settings.cells)
    for edit in edits:
        if edit.spec is schema.SETTINGS:
            settings.values[edit.column.key] = _new_setting(edit, settings)
    if any(settings[key] != spread.settings[key] for key in ("campaigns", "campaigns_per_year")):
        findings = Findings()
        spread = spread_tables(settings, inputs.tables, findings)
        findings.raise_errors()
    spread = replace(spread, settings=settings, sheets=dict(spread.sheets))
    for edit in edits:
        if edit.spec is not schema.SETTINGS:
            _edit_table(spread, edit)
    return spread


def edited_model(inputs: Inputs, edits: Sequence[Edit]) -> Model:
    return build_model(edited(inputs, edits), Findings())


def _checked(edit: Edit, figure: float) -> float:
    if edit.column.kind == "whole" and abs(figure - round(figure)) < 1e-9:
        figure = float(round(figure))
    if not edit.column.accepts(figure) and not np.isnan(figure):
        column = edit.column
        raise _refuse(
            edit, f"This makes {column.header} {column.show(figure)}. Expected {column.expected}."
        )
    return figure


def _new_setting(edit: Edit, settings: Settings) -> Parsed | None:
    current = settings[edit.column.key]
    if edit.factor is None:
        return edit.value
    if not edit.column.is_number or current is None:
        raise _refuse(
            edit, f"This row matches nothing: {edit.column.header} has no figure to multiply."
        )
    return _checked(edit, current * edit.factor)


def _scope(spread: Spread, edit: Edit) -> Mask:
    """The [period, item] cells that an edit covers."""
    where = spread.sheets[edit.spec].rows > 0
    if edit.spec is schema.CONSTRAINTS:
        where[:] = True
    if edit.items is not None:
        per_item = spread.drops if edit.spec is schema.DROPS else 1
        where &= np.isin(np.arange(where.shape[1]) // per_item, edit.items)
    if edit.start:
        where[: edit.start] = where[spread.calendar.campaigns :] = False
    if edit.column.key == "names":
        where[1:] = False
    return where


def _edit_table(spread: Spread, edit: Edit) -> None:
    sheet, column = spread.sheets[edit.spec], edit.column
    key = share_key(edit.share) if edit.share else SALES if column in FORMS else column.key
    field, where = sheet.fields[key], _scope(spread, edit)
    current = field.filled(float(column.default or np.nan))
    if edit.factor is not None:
        where &= np.isfinite(current)
    if not where.any():
        verb = "set" if edit.factor is None else "multiply"
        raise _refuse(
            edit, f"This row matches nothing: there is no {column.header} there to {verb}."
        )
    values = field.values.copy()
    if edit.factor is None:
        assert isinstance(edit.value, float)
        values[where] = edit.value
    else:
        values[where] = current[where] * edit.factor
        for figure in np.unique(values[where]) if key != SALES else ():
            _checked(edit, float(figure))
    rows = np.where(where & ~field.given, sheet.table.place.header_row, field.rows)
    sheet = sheet.with_field(key, Field(values, rows))
    if key == SALES and edit.factor is None:
        form = np.where(where, FORMS.index(column), sheet.fields[SALES_FORM].values)
        sheet = sheet.with_field(SALES_FORM, Field(form, rows))
    spread.sheets[edit.spec] = sheet
