"""Which sheet holds a table."""

from xlplan.inputs.findings import Findings
from xlplan.inputs.locate.headers import Headers, header_row
from xlplan.inputs.locate.located import Located
from xlplan.inputs.locate.rows import Rows
from xlplan.inputs.locate.wide import unfolded
from xlplan.inputs.parse.text import closest, name_key
from xlplan.inputs.schema import DROPS, FORMAT_VERSION
from xlplan.inputs.schema.columns import SheetSpec
from xlplan.inputs.schema.versions import marked, not_yet, set_aside
from xlplan.xlsx.grid import Grid, Source

_RESULTS = ("Rental Plan", "House Plan", "House List")  # not slips for the input sheets


def sheets_named(source: Source, wanted: str) -> list[str]:
    return [name for name in source.sheet_names if name_key(name) == name_key(wanted)]


def _sheets_for(source: Source, spec: SheetSpec) -> list[str]:
    preferred = sheets_named(source, marked(spec.name)) if spec.since > 1 else []
    return preferred or sheets_named(source, spec.name)


def _looks_filled_in(grid: Grid, spec: SheetSpec) -> bool:
    count, row = header_row(grid, spec)
    return count >= 2 and max(grid.rows) > row


def locate(
    source: Source, spec: SheetSpec, findings: Findings, version: int = FORMAT_VERSION
) -> Located:
    """`version` is the workbook's format version."""
    names = _sheets_for(source, spec)
    if spec.since > version:
        if names and _looks_filled_in(source.grid(names[0]), spec):
            findings.warn(not_yet("This sheet", spec.name, spec.since, version), names[0])
        return Located(spec, spec.name, version)
    for name in sheets_named(source, spec.name):
        if name not in names and _looks_filled_in(source.grid(name), spec):
            findings.warn(set_aside("This sheet", spec.name), name)
    if len(names) == 1:
        grid = source.grid(names[0])
        table = Located(spec, grid.name, version)
        grid = unfolded(grid, table, findings) if spec is DROPS else grid
        if Headers(grid, table, findings).find():
            Rows(grid, table, findings).read()
        return table
    near = [
        name for name in source.sheet_names if name not in _RESULTS and closest(name, [spec.name])
    ]
    if spec.since > 1 and not names:
        # These sheets are often left out, so only one that has their headers is questioned.
        near = [name for name in near if header_row(source.grid(name), spec)[0] >= 2]
        if not near:
            return Located(spec, spec.name, version)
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
    names = _sheets_for(source, spec)
    return bool(names) and header_row(source.grid(names[0]), spec)[0] >= 2
