"""The Settings sheet."""

from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from xlplan.errors import Finding, InputError
from xlplan.inputs.cells import CellError, parse_cell, parse_number
from xlplan.inputs.findings import Findings
from xlplan.inputs.locate import Located
from xlplan.inputs.schema import FORMAT_VERSION, SETTINGS
from xlplan.inputs.tables import is_unusual, warn_unusual
from xlplan.inputs.text import closest
from xlplan.inputs.versions import not_yet
from xlplan.xlsx.grid import describe


@dataclass
class Settings:
    values: dict[str, Any] = field(default_factory=dict)  # by `Column.key`, as typed
    cells: dict[str, tuple[str, str]] = field(default_factory=dict)

    def __getitem__(self, key: str) -> Any:
        return self.values.get(key, SETTINGS[key].default)

    def cell(self, key: str) -> tuple[str, str]:
        return self.cells.get(key, (SETTINGS.name, ""))


def format_version(place: Located) -> int:
    """The workbook's, before anything else is read. What is wrong with it is reported later."""
    column = SETTINGS["format_version"]
    for cells in place.rows.values():
        label, value = (cells.get(place.columns.get(key, 0)) for key in ("setting", "value"))
        if value is not None and SETTINGS.find(str(label)) is column:
            with suppress(CellError):
                return int(parse_number(column, value, "."))
    return 1


def read_settings(place: Located, mark: str | None, findings: Findings) -> Settings:
    settings = Settings()
    if "setting" not in place.columns or "value" not in place.columns:
        return settings
    tried, version = set(), format_version(place)
    known = {name: c for name, c in SETTINGS.spellings.items() if c.since <= version}
    present = {
        SETTINGS.find(str(cells.get(place.columns["setting"]))) for cells in place.rows.values()
    }
    for number, cells in place.rows.items():
        label, value = cells.get(place.columns["setting"]), cells.get(place.columns["value"])
        column = SETTINGS.find(str(label))
        label_cell, cell = place.cell(number, "setting"), place.cell(number, "value")
        if value is None:
            if column:
                settings.cells.setdefault(column.key, cell)
        elif label is None:
            findings.warn(f"{describe(value)} has no setting beside it, so it is not used.", *cell)
        elif column is None:
            unset = [n for n, c in known.items() if c not in present]
            if near := closest(str(label), known, loose=False) or closest(str(label), unset):
                meant = SETTINGS.spellings[near]
                tried.add(meant.key)
                message = f'{describe(label)} is not a setting. Did you mean "{meant.header}"?'
                findings.error(message, *label_cell)
            else:
                findings.warn(
                    f"{describe(label)} is not a setting, so it is not used.", *label_cell
                )
        elif column.since > version:
            findings.warn(not_yet(column.header, version), *label_cell)
        elif column.key in settings.values:
            first = settings.cell(column.key)[1]
            findings.error(f"{column.header} is already set in {first}. Remove one.", *cell)
        else:
            tried.add(column.key)
            settings.cells[column.key] = cell
            try:
                parsed = settings.values[column.key] = parse_cell(column, value, mark)
            except CellError as error:
                findings.error(str(error), *cell)
                continue
            if isinstance(parsed, float) and is_unusual(column, parsed):
                warn_unusual(column, [(cell, parsed)], findings)
    if settings["format_version"] > FORMAT_VERSION:
        message = (
            f"This workbook has format version {settings['format_version']:g}, and this xlplan "
            f"reads up to {FORMAT_VERSION}. Install a newer xlplan."
        )
        raise InputError([Finding(message, *settings.cell("format_version"))])
    for column in SETTINGS.columns:
        if column.required and column.key not in tried:
            below = place.cell(max(place.rows, default=place.header_row) + 1, "setting")
            message = f"{column.header} is not set. Expected {column.expected}."
            findings.error(message, *settings.cells.get(column.key, below))
    return settings
