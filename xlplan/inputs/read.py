"""A workbook's input sheets, read and checked as a whole."""

import hashlib
from dataclasses import dataclass
from datetime import date

from xlplan.errors import Finding
from xlplan.inputs import schema
from xlplan.inputs.build import build_model
from xlplan.inputs.columns import SheetSpec
from xlplan.inputs.findings import Findings
from xlplan.inputs.grid import Source
from xlplan.inputs.locate import holds_table, locate
from xlplan.inputs.own_plan import read_own_plan
from xlplan.inputs.settings import Settings, read_settings
from xlplan.inputs.spread import Spread, spread_tables
from xlplan.inputs.tables import Table, check_table, settle_dates, workbook_mark
from xlplan.model.model import Model
from xlplan.model.replay import Plan


@dataclass(frozen=True, repr=False)
class Inputs:
    """A workbook's checked inputs. Only `warnings` is public."""

    warnings: tuple[Finding, ...]
    model: Model
    spread: Spread
    tables: dict[SheetSpec, Table]
    own_plan: Plan | None
    mark: str | None  # the decimal mark of numbers typed as text

    @property
    def settings(self) -> Settings:
        return self.spread.settings

    def start_of(self, campaign: int) -> date | None:
        """The month in which a campaign (from 0) starts, if the planner gave a first date."""
        first: date | None = self.settings["first_campaign_starts"]
        if first is None:
            return None
        per_year = self.spread.calendar.per_year
        if 12 % per_year:
            return date.fromordinal(first.toordinal() + round(campaign * 365.25 / per_year))
        year, month = divmod(first.month - 1 + campaign * 12 // per_year, 12)
        return date(first.year + year, month + 1, 1)

    def fingerprint(self, *more: Table) -> str:
        """Changes when an input does, and not when a file is merely saved, sorted or tidied."""

        def line(row: dict[str, object]) -> str:
            cells = (
                f"{k}={v:.12g}" if isinstance(v, float) else f"{k}={v}" for k, v in row.items()
            )
            return ";".join(sorted(cells))

        digest = hashlib.sha256(line(self.settings.values).encode())
        for table in (*self.tables.values(), *more):
            if table.rows:
                digest.update("\n".join(sorted(map(line, table.rows.values()))).encode())
        return digest.hexdigest()[:8]

    def __repr__(self) -> str:
        problem = self.model.problem
        return (
            f"{problem.campaigns} campaigns, {len(problem.lists.labels)} lists, "
            f"{len(problem.segments.labels)} segments"
        )


def read_inputs(source: Source) -> Inputs:
    """Raises InputError with every problem found."""
    findings = Findings()
    specs = [*schema.PLAN_SHEETS, *[schema.OWN_PLAN] * holds_table(source, schema.OWN_PLAN)]
    settings_place = locate(source, schema.SETTINGS_TABLE, findings)
    places = [locate(source, spec, findings) for spec in specs]
    mark = workbook_mark([settings_place, *places])
    settings = read_settings(settings_place, mark, findings)
    tables = {place.spec: check_table(place, mark, findings) for place in places}
    settle_dates(tables[schema.SEGMENTS], [], findings)
    bands = [row["recency"] for row in tables[schema.SEGMENTS].rows.values()]
    for table in tables.values():
        settle_dates(table, list(dict.fromkeys(bands)), findings)
    spread = spread_tables(settings, tables, findings)
    if {"campaigns", "campaigns_per_year"} <= settings.values.keys():
        for table in tables.values():
            spread.calendar.check(table, findings)
    model = build_model(spread, findings)
    own_plan = None
    if schema.OWN_PLAN in tables:
        own_plan = read_own_plan(tables[schema.OWN_PLAN], spread, model, findings)
        findings.raise_errors()
    return Inputs(findings.warnings, model, spread, tables, own_plan, mark)


def read_optional(
    source: Source, spec: SheetSpec, inputs: Inputs, findings: Findings
) -> Table | None:
    """A sheet that only some commands use; None if the workbook has none."""
    if not holds_table(source, spec):
        return None
    table = check_table(locate(source, spec, findings), inputs.mark, findings)
    settle_dates(table, inputs.model.problem.segments.bands, findings)
    for number, row in table.rows.items():
        for column in spec.columns:
            if column.required and column.key not in row and column.key in table.place.columns:
                message = f"{column.header} is blank. Expected {column.expected}."
                findings.error(message, *table.cell(number, column.key))
    return table
