"""An export's columns, found by name and turned into arrays."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from xlplan.errors import InputError
from xlplan.history.read.dates import TIME, DateOrderError, date_readings, parse_dates
from xlplan.history.read.raw import RawTable, Texts, raw_tables
from xlplan.inputs.numbers import decimal_mark, readings
from xlplan.inputs.text import name_key, suggestion
from xlplan.model.problem import Floats, Ints, Mask
from xlplan.model.search import Watch

Roles = Mapping[str, str]  # a role's headers, best first, between commas
Guess = Callable[[list[list[str]], dict[str, int]], dict[str, int]]
_SPACES = " \t\r\n\xa0\u200b\ufeff"


@dataclass(frozen=True)
class Spelling:
    """What the user says of the files, where they do not show it themselves."""

    encoding: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)  # by role: a header, or a number


def distinct(texts: Texts) -> tuple[Ints, Texts]:
    """Each row's place among the distinct values, and those values."""
    encoded = pc.dictionary_encode(texts)
    return encoded.indices.to_numpy(zero_copy_only=False), encoded.dictionary


def distinct_ids(texts: Texts) -> tuple[Ints, Texts]:
    """As `distinct`, but quicker for millions of ids that are numbers handed out in sequence."""
    lengths = pc.binary_length(texts).to_numpy()
    if len(texts) and lengths.max() <= 18 and pc.all(pc.ascii_is_decimal(texts)).as_py():
        numbers = pc.cast(texts, pa.int64()).to_numpy()
        numbers = numbers - numbers.min()
        if numbers.max() < 4 * len(texts):
            rows = np.full(numbers.max() + 1, -1, dtype=np.int32)
            rows[numbers] = np.arange(len(texts), dtype=np.int32)
            used = rows[rows >= 0]
            places = (np.cumsum(rows >= 0, dtype=np.int32) - 1)[numbers]
            # 7 and 007 are different customers.
            if lengths.min() == lengths.max() or (lengths[used][places] == lengths).all():
                return places, texts.take(used)
    return distinct(texts)


def _find_header(
    sample: list[list[str]], roles: Roles, given: Mapping[str, str]
) -> tuple[int, dict[str, int]]:
    """The rows to skip, and the roles' columns. No rows are skipped if there is no header."""
    best: tuple[int, dict[str, int]] = (0, {})
    for number, row in enumerate(sample[:50], 1):
        keys = [name_key(cell) for cell in row]
        found: dict[str, int] = {}
        for role, headers in roles.items():
            names = [given[role]] if role in given else headers.split(", ")
            places = (keys.index(key) for key in map(name_key, names) if key in keys)
            if (place := next((p for p in places if p not in found.values()), None)) is not None:
                found[role] = place
        named = {role: place for role, place in found.items() if not given.get(role, "").isdigit()}
        if len(named) > len(best[1]):
            best = (number, named)
    return best


def holds_date(text: str) -> bool:
    """Not counting bare numbers, which could as well be ids or amounts."""
    return bool(date_readings(text)) and not re.fullmatch(r"\s*(\d{5}([.,]\d+)?|\d{9,})\s*", text)


class Export:
    """One file's columns by role. `notes` gathers what the user should know of the reading."""

    def __init__(
        self,
        path: Path,
        roles: Roles,
        needed: Iterable[str],
        spelling: Spelling,
        watch: Watch,
        guess: Guess | None = None,
    ) -> None:
        self.name, self.spelling = path.name, spelling
        self.notes: list[str] = []
        self._needed = tuple(needed)
        failures = []
        for table in raw_tables(path, spelling.encoding):
            try:
                skip, columns = self._columns(table, roles, guess)
                break
            except InputError as error:
                failures.append(error)
        else:
            raise failures[0]
        row = table.sample[skip - 1] if skip else []
        self.headers = {
            role: row[c].strip() if c < len(row) and row[c].strip() else f"column {c + 1}"
            for role, c in columns.items()
        }
        loaded = table.load(skip, list(columns.values()), watch)
        texts = {role: pc.utf8_trim(t, _SPACES) for role, t in zip(columns, loaded, strict=True)}
        # Exports that were pasted together repeat their header.
        first = next(iter(texts))
        keep = pc.not_equal(texts[first], self.headers[first]).to_numpy(zero_copy_only=False)
        keep = keep & np.logical_or.reduce(
            [pc.binary_length(t).to_numpy() > 0 for t in texts.values()]
        )
        self._texts = texts if keep.all() else {role: t.filter(keep) for role, t in texts.items()}
        self.rows = int(keep.sum())
        self.notes += [f"{self.name} {note}" for note in table.notes]

    def _columns(
        self, table: RawTable, roles: Roles, guess: Guess | None
    ) -> tuple[int, dict[str, int]]:
        sample, given = table.sample, {r: c for r, c in self.spelling.columns.items() if r in roles}
        if not any(any(row) for row in sample):
            raise InputError(f"{self.name} is empty.")
        skip, columns = _find_header(sample, roles, given)
        if not columns and "date" in self._needed:
            skip = next((n for n, row in enumerate(sample) if any(map(holds_date, row))), 0)
        headers = [cell for cell in sample[max(skip - 1, 0)] if cell.strip()]
        for role, name in given.items():
            if name.isascii() and name.isdigit() and 1 <= int(name) <= max(map(len, sample)):
                columns = {r: c for r, c in columns.items() if c != int(name) - 1} | {
                    role: int(name) - 1
                }
            elif role not in columns:
                raise InputError(f'{self.name} has no column "{name}". {suggestion(name, headers)}')
        if guess and not set(self._needed) <= columns.keys():
            columns |= guess([row for row in sample[skip:] if any(row)], columns)
        if missing := [role for role in self._needed if role not in columns]:
            options = " ".join(
                f"--{role} COLUMN" for role in missing if role in ("customer", "date", "amount")
            )
            advice = (
                f"Give it by header or number: {options}"
                if "amount" in roles
                else "Add that header."
            )
            raise InputError(
                f"{self.name}: no column was found for the {' or the '.join(missing)}. "
                f"The top row has: {', '.join(headers[:15])}. {advice}"
            )
        return skip, columns

    def __contains__(self, role: str) -> bool:
        return role in self._texts

    def text(self, role: str) -> Texts:
        return self._texts[role]

    def filled(self, role: str) -> Mask:
        return np.asarray(pc.binary_length(self._texts[role]).to_numpy() > 0)

    def matches(self, role: str, pattern: str) -> Mask:
        places, values = distinct(self._texts[role])
        found = pc.match_substring_regex(values, pattern, ignore_case=True)
        return np.asarray(found.to_numpy(zero_copy_only=False)[places])

    def example(self, role: str, where: Mask) -> str:
        row = int(where.argmax())
        return f'"{self._texts[role][row].as_py()[:60]}" in data row {row + 1:,}'

    def days(self, role: str) -> Ints:
        """Day numbers as `date.toordinal` gives them; 0 where there is no date."""
        texts = self._texts[role]
        # With times of day nearly every value differs, so those go before the values are compared.
        if any(":" in text for text in texts[:20].to_pylist()):
            iso = pc.all(pc.match_like(texts, "____-__-__%")).as_py()
            texts = (
                pc.utf8_slice_codeunits(texts, 0, 10)
                if iso
                else pc.replace_substring_regex(texts, TIME, "")
            )
        places, values = distinct(texts)
        try:
            dates = parse_dates(values.to_pylist(), self.spelling.date_order)
        except DateOrderError as error:
            raise InputError(
                f'{self.name}, "{self.headers[role]}": {error}. Say which is meant, with '
                "--date-order dmy or --date-order mdy, or save the dates as year-month-day."
            ) from None
        return np.array([day.toordinal() if day else 0 for day in dates], dtype=np.int32)[places]

    def numbers(self, role: str, *, whole: bool = False) -> Floats:
        """NaN where there is no number."""
        texts = self._texts[role]
        if (self.spelling.decimal or decimal_mark(texts[:2000].to_pylist())) == ".":
            try:
                plain = pc.cast(pc.if_else(pc.equal(texts, ""), None, texts), pa.float64())
                numbers = plain.to_numpy(zero_copy_only=False)
                return np.where(np.isfinite(numbers), numbers, np.nan)
            except pa.ArrowInvalid:
                pass
        places, values = distinct(texts)
        values = values.to_pylist()
        mark = self.spelling.decimal or decimal_mark(values)
        parsed = []
        for text in values:
            found = readings(text)
            options = sorted(set(found.values()), key=abs)
            if len(options) > 1 and not (mark or whole):
                raise InputError(
                    f'{self.name}, "{self.headers[role]}": "{text}" could be {options[1]:.0f} or '
                    f'{options[0]:g}. Give the decimal mark, with --decimal . or --decimal ","'
                )
            parsed.append(found.get(mark or "", options[-1]) if options else np.nan)
        return np.array(parsed, dtype=np.float64)[places]

    def leave_out(self, rows: Mask, reason: str, example_of: str = "") -> None:
        if count := int(rows.sum()):
            example = f", such as {self.example(example_of, rows)}" if example_of else ""
            self.notes.append(
                f"{self.name}: {count:,} row{'s' * (count > 1)} left out: {reason}{example}."
            )

    def refuse_unreadable(self, role: str, unreadable: Mask) -> None:
        """A few bad rows are left out, but many mean that the column is not what it seems."""
        if unreadable.sum() > max(3, 0.05 * self.rows):
            raise InputError(
                f'{self.name}, "{self.headers[role]}": '
                f"{unreadable.sum():,} of {self.rows:,} rows have "
                f"no {role} that can be read, such as {self.example(role, unreadable)}."
            )
        self.leave_out(unreadable, f"no {role} that can be read", role)
