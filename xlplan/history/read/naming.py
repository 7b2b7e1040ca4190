"""Which list or segments a row of results is about."""

import re
from datetime import date

from xlplan.history.scheme import Scheme
from xlplan.inputs import schema
from xlplan.inputs.cells import CellError, parse_cell
from xlplan.inputs.keys import Keys, UnknownKeyError
from xlplan.inputs.labels import bands_behind
from xlplan.inputs.read import Inputs
from xlplan.inputs.tables import Row
from xlplan.inputs.text import label_key
from xlplan.report.key_codes import house_key, list_key
from xlplan.xlsx.grid import Source


class Naming:
    """What a row is about: a list, or some segments."""

    def __init__(self, scheme: Scheme, plan: Inputs | None, source: Source | None) -> None:
        """`plan` made the key codes, and was read from the workbook `source`."""
        lists = plan.model.problem.lists.labels if plan else ()
        self.keys = Keys(scheme.segments, ())
        self.lists = {list_key(i): label for i, label in enumerate(lists)}
        self.codes = {
            house_key(scheme.segments, s, 0).removesuffix("D1"): s
            for s in range(len(scheme.segments.labels))
        }

    def read(self, row: dict[str, str], *, has_drop: bool) -> tuple[str, list[int], int | None]:
        """The list's name, or else the segments and any drop that the key code gives."""
        key = row.get("key", "")
        if ours := re.fullmatch(r"(R\d+F\d+M\d+)D(\d+)", key.upper()):
            if ours[1] not in self.codes:
                raise CellError(f'The key code "{key}" is from a plan with other segments.')
            return "", [self.codes[ours[1]]], int(ours[2])
        if "recency" in row:
            return "", self._segments(row), None
        if label_key(row.get("list", "house")) == "house" and has_drop and key not in self.lists:
            return "", list(self.codes.values()), None
        return row.get("list") or self.lists.get(key, key), [], None

    def _segments(self, row: dict[str, str]) -> list[int]:
        parsed: Row = {}
        known = self.keys.segments.bands
        for key in ("recency", "frequency", "monetary"):
            if key == "recency" and re.fullmatch(r"\d{4}-\d\d-\d\d", row[key]):
                behind = bands_behind(date.fromisoformat(row[key]))
                parsed[key] = next((band for band in behind if band in known), behind[0])
            elif key in row:
                parsed[key] = parse_cell(schema.DROPS[key], row[key], None)
        # A wider band in the results covers several of the plan's.
        band = parsed["recency"]
        inside = [
            b
            for b in known
            if band.first <= b.first + 1 and b.last <= band.last and b.last > band.first
        ]
        bands = inside if inside and inside[-1].last == band.last else [band]
        try:
            return [s for b in bands for s in self.keys.segments_of(parsed | {"recency": b})]
        except UnknownKeyError as error:
            raise CellError(
                f"{error} Set the segments with --recency, --frequency and --monetary."
            ) from None
