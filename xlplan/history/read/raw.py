"""A CSV or xlsx file as rows of text."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import islice
from pathlib import Path
from typing import Any, Protocol

import pyarrow as pa
import pyarrow.csv

from xlplan.errors import InputError
from xlplan.model.search import Watch
from xlplan.xlsx.grid import Grid, Value
from xlplan.xlsx.package import Package, opening, read_file
from xlplan.xlsx.reader import WorkbookFile

Texts = Any  # an Arrow array of strings
_SAMPLE_BYTES, _SAMPLE_ROWS = 1 << 19, 300
_BLOCK = 1 << 22
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF32_BE, "utf-32"), (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16"),
)  # fmt: skip


class RawTable(Protocol):
    sample: list[list[str]]  # the first rows
    notes: list[str]

    def load(self, skip: int, columns: Sequence[int], watch: Watch) -> list[Texts]:
        """Those columns, from the row after the first `skip` rows of the sample."""


def raw_tables(path: Path, encoding: str | None) -> Iterator[RawTable]:
    """One for a CSV file, one per sheet for a workbook."""
    with opening(path), path.open("rb") as file:
        head = file.read(_SAMPLE_BYTES)
    if head.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        book = WorkbookFile(Package(read_file(path), path.name), path, room=8)
        yield from (SheetTable(book.grid(name)) for name in book.sheet_names)
    else:
        yield CsvTable(path, head, encoding)


def _as_text(value: Value | None) -> str:
    if isinstance(value, float):
        # A fourth decimal tells 12.345 from twelve thousand, as some countries write it.
        return re.sub(
            r"(\.\d{3})$", r"\g<1>0", f"{value:.0f}" if value.is_integer() else f"{value:.12g}"
        )
    return "" if value is None else f"{value:%Y-%m-%d}" if isinstance(value, date) else str(value)


class SheetTable:
    def __init__(self, grid: Grid) -> None:
        for column, top, bottom in grid.merged:
            for number in range(top + 1, bottom + 1):
                if number in grid.rows:
                    grid.put(number, column, grid.rows.get(top, {}).get(column))
        self._rows = [grid.rows[number] for number in sorted(grid.rows)]
        first = self._rows[:_SAMPLE_ROWS]
        width = max((max(row) for row in first), default=0)
        self.sample = [[_as_text(row.get(c + 1)) for c in range(width)] for row in first]
        self.notes: list[str] = []

    def load(self, skip: int, columns: Sequence[int], watch: Watch) -> list[Texts]:
        rows = self._rows[skip:]
        return [pa.array([_as_text(row.get(c + 1)) for row in rows], pa.string()) for c in columns]


def _guess_encoding(head: bytes) -> str:
    for mark, name in _MARKS:
        if head.startswith(mark):
            return name
    if head.count(0) > len(head) / 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"


@dataclass(frozen=True)
class _Split:
    separator: str
    rows: list[list[str]]
    lines: list[int]  # how many lines of the file each row ends after

    @classmethod
    def of(cls, text: str, separator: str) -> "_Split":
        reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator)
        split = cls(separator, [], [])
        try:
            for row in islice(reader, _SAMPLE_ROWS):
                split.rows.append(row)
                split.lines.append(reader.line_num)
        except csv.Error:
            pass  # the wrong separator can make one endless field
        return split

    @property
    def width(self) -> int:
        return (
            Counter(len(row) for row in self.rows if row).most_common(1)[0][0]
            if any(self.rows)
            else 0
        )

    @property
    def regularity(self) -> int:
        width = self.width
        return sum(len(row) == width for row in self.rows) if width > 1 else 0


class CsvTable:
    def __init__(self, path: Path, head: bytes, encoding: str | None) -> None:
        self.path, self._chosen = path, encoding
        self.notes: list[str] = []
        self._encoding = encoding or _guess_encoding(head)
        try:
            text = head.decode(self._encoding, errors="replace").removeprefix("\ufeff")
        except LookupError:
            raise InputError(
                f'"{encoding}" is not an encoding. Try utf-8, cp1252 or cp932.'
            ) from None
        if "\0" in text:
            raise InputError(f"{path.name} is not a CSV file or an .xlsx workbook.")
        stated = re.match(r'"?sep=(.)', text)
        splits = [_Split.of(text, s) for s in (stated[1] if stated else "\t;|,")]
        # Decimal commas make a semicolon file look regular by commas too, so commas come last.
        best = max(split.regularity for split in splits)
        self._split = next(s for s in splits if s.regularity >= 0.9 * best) if best else splits[-1]
        self.sample = self._split.rows

    def load(self, skip: int, columns: Sequence[int], watch: Watch) -> list[Texts]:
        # A byte that is not UTF-8 can come long after the sample.
        later = (
            ("cp1252", "latin-1")
            if not self._chosen and self._encoding in ("utf-8", "cp1252")
            else ()
        )
        for encoding in dict.fromkeys((self._encoding, *later)):
            try:
                loaded = self._load(skip, columns, encoding, watch)
            except (UnicodeError, pa.ArrowInvalid) as error:
                if "Empty CSV" in str(error):
                    return [pa.array([], pa.string()) for _ in columns]
                failure = error
                continue
            if encoding in later:
                self.notes.append(
                    "is not UTF-8, so it was read as Western European. See --encoding."
                )
            return loaded
        raise InputError(f"{self.path.name} cannot be read as CSV: {str(failure)[:200]}")

    def _in_utf8(self, encoding: str) -> Any:
        """The file as Arrow's own stream. Given one of Python's, Arrow can abort at exit."""
        if encoding == "utf-8":
            return pa.OSFile(str(self.path))
        recoded = pa.BufferOutputStream()
        with self.path.open(encoding=encoding, newline="") as file:
            while text := file.read(_BLOCK):
                recoded.write(text.encode())
        return pa.BufferReader(recoded.getvalue())

    def _load(self, skip: int, columns: Sequence[int], encoding: str, watch: Watch) -> list[Texts]:
        names = [str(c) for c in range(max(self._split.width, max(columns) + 1))]
        wanted = [str(c) for c in dict.fromkeys(columns)]
        lines = self._split.lines[skip - 1] if skip else 0
        read = pyarrow.csv.ReadOptions(skip_rows=lines, column_names=names, block_size=_BLOCK)
        parse = pyarrow.csv.ParseOptions(delimiter=self._split.separator, newlines_in_values=True)
        types = dict.fromkeys(wanted, pa.string())
        convert = pyarrow.csv.ConvertOptions(column_types=types, include_columns=wanted)
        ragged: list[str] = []

        def set_aside(row: Any) -> str:
            ragged.append(row.text)
            return "skip"

        try:
            with self._in_utf8(encoding) as file:
                size, batches = max(file.size(), 1), []
                reader = pyarrow.csv.open_csv(file, read, parse, convert)
                for batch in reader:
                    batches.append(batch)
                    done = min(len(batches) * _BLOCK / size, 1)
                    bar = "#" * round(done * 20)
                    watch.tell(f"Reading {self.path.name} [{bar:.<20}] {done:.0%}")
                table = pa.Table.from_batches(batches, reader.schema)
        except pa.ArrowInvalid as error:
            if "columns, got" not in str(error):
                raise
            if encoding == "utf-8":
                _check_utf8(self.path)  # or Arrow could not hand over a ragged row's text
            # On this thread only, for the same reason as above.
            read.use_threads, parse.invalid_row_handler = False, set_aside
            watch.tell(f"Reading {self.path.name}")
            with self._in_utf8(encoding) as file:
                table = pyarrow.csv.read_csv(file, read, parse, convert)
        rows = self._mend(ragged, max(len(names), len(self.sample[skip - 1]) if skip else 0))
        extra = {c: pa.array([row[c] for row in rows], pa.string()) for c in columns}
        return [
            pa.chunked_array([*table[str(c)].chunks, extra[c]]).combine_chunks() for c in columns
        ]

    def _mend(self, ragged: list[str], width: int) -> list[list[str]]:
        """A short row has only lost its empty fields. A long one has a stray separator, so its
        fields cannot be trusted: it is kept as a row that cannot be read."""
        rows = []
        for text in ragged:
            line = re.sub(r"[\r\n]", " ", text[:100_000])
            row = next(csv.reader([line], delimiter=self._split.separator), [])
            rows.append([f"?{line}"] * width if any(row[width:]) else row + [""] * width)
        return rows


def _check_utf8(path: Path) -> None:
    with path.open(encoding="utf-8") as file:
        while file.read(_BLOCK):
            pass
