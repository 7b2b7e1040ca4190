"""House Drops as planners keep it, with a column for each drop, turned into a row for each."""

import re

from xlplan.inputs import schema
from xlplan.inputs.findings import Findings
from xlplan.inputs.locate.located import Cells, Located, is_number
from xlplan.inputs.parse.labels import parse_band
from xlplan.inputs.parse.text import label_key
from xlplan.inputs.schema.columns import Column
from xlplan.xlsx.grid import Grid, Unreadable, address, describe

_HEADER = re.compile(r"(?P<a>.*?)\b(?:drop[ _#]*(?P<n>\d\d?)|(?P<th>\d\d?)\w\w drop)\b(?P<b>.*)")
_NOTHING = ("-", "--", "n/a", "na", "none")
_LEAST_PER_M = 50  # if no figure is this large, they are hardly sales per thousand

Across = dict[int, tuple[int, Column, bool]]  # by column: its drop, input, and if it names that


def _across(cells: Cells) -> Across:
    found: Across = {}
    for number, value in cells.items():
        if isinstance(value, str) and (parts := _HEADER.fullmatch(label_key(value))):
            rest = f"{parts['a']} {parts['b']}".strip(" ,:-()")
            column = schema.DROPS.find(rest) if rest not in ("", "$/m", "$") else schema.SALES
            if column and column.is_number and not column.is_key:
                found[number] = int(parts["n"] or parts["th"]), column, bool(rest)
    return found


def unfolded(grid: Grid, table: Located, findings: Findings) -> Grid:
    """`grid` as it is, unless it has drops across. Then `table` learns its cells' origins."""
    for top in sorted(grid.rows)[:1000]:
        ours = {schema.DROPS.find(str(value)) for value in grid.rows[top].values()}
        if schema.DROPS["drop"] in ours:
            break
        if schema.DROPS["recency"] in ours and (across := _across(grid.rows[top])):
            _check(grid, top, across, findings)
            return _unfold(grid, top, across, table)
    return grid


def _check(grid: Grid, top: int, across: Across, findings: Findings) -> None:
    header, seen = grid.rows[top], dict[tuple[int, Column], int]()
    for number, (drop, column, _) in across.items():
        if (first := seen.setdefault((drop, column), number)) != number:
            message = f"{describe(header[number])} means the same as {address(top, first)}."
            findings.error(f"{message} Rename or remove one.", grid.name, address(top, number))
    bare = [number for number, (*_, named) in across.items() if not named]
    below = [cells.get(n) for row, cells in grid.rows.items() if row > top for n in bare]
    figures = [value for value in below if isinstance(value, float)]
    if figures and 0 < max(figures) < _LEAST_PER_M:
        message = (
            f"Under {describe(header[bare[0]])} xlplan expects net sales per M, and these figures "
            'are very low. Say what they are in each header, such as "Drop 1 response rate", '
            '"Drop 1 sales per catalog" or "Drop 1 net sales per M".'
        )
        findings.error(message, grid.name, address(top, bare[0]))


def _unfold(grid: Grid, top: int, across: Across, table: Located) -> Grid:
    """Each input takes the place of its first column. One for all drops fills in for blanks."""
    header = {n: value for n, value in grid.rows[top].items() if n not in across}
    home = {schema.DROPS.find(str(value)): n for n, value in reversed(header.items())}
    for number, (_, column, _) in sorted(across.items()):
        header.setdefault(home.setdefault(column, number), column.header)
    drop_column = max(column for cells in grid.rows.values() for column in cells) + 1
    long = Grid(grid.name, {top: header | {drop_column: schema.DROPS["drop"].header}})
    table.origins[top] = top, {drop_column: min(across)}
    rows = {row: dict(cells) for row, cells in sorted(grid.rows.items()) if row > top}
    for number, first, last in grid.merged:
        for row in (row for row in rows if first < row <= last and number in rows.get(first, {})):
            rows[row].setdefault(number, rows[first][number])
    at, before = top, top
    for row, cells in rows.items():
        shared = {n: value for n, value in cells.items() if n not in across}
        filled = [n for n in across if label_key(str(cells.get(n, "-"))) not in _NOTHING]
        band = cells.get(home[schema.DROPS["recency"]], "")
        figures = [n for n in filled if is_number(cells[n]) or isinstance(cells[n], Unreadable)]
        at, before = at + min(row - before - 1, 1), row
        if not figures and not parse_band(band) and isinstance(band, str):
            at += 1  # a note, or a row of units
            long.rows[at], table.origins[at] = shared, (row, {})
            continue
        drops = {across[n][0] for n in filled}
        if not drops and shared.keys() & {home.get(schema.CAMPAIGN), home.get(schema.SEASON)}:
            drops = {drop for drop, *_ in across.values()}  # it changes what all drops share
        for drop in sorted(drops):
            own = {home[column]: n for n, (d, column, _) in across.items() if d == drop}
            typed = {to: n for to, n in own.items() if n in filled}
            at += 1
            long.rows[at] = shared | {to: cells[n] for to, n in typed.items()}
            long.rows[at][drop_column] = float(drop)
            moved = {to: n for to, n in own.items() if to in typed or to not in shared}
            table.origins[at] = row, moved | {drop_column: min(own.values())}
    return long
