"""Budget: freeze the plan, for the command line and the button alike."""

from xlplan.errors import Finding, InputError
from xlplan.inputs.read import Inputs
from xlplan.model.search import Watch
from xlplan.report import circulation, stamp
from xlplan.report.result import solve_inputs
from xlplan.report.sheet import STAMP_ROW, Sheet
from xlplan.report.sheets import plan_sheets
from xlplan.season.budget.agreed import as_agreed
from xlplan.season.budget.frozen import freeze
from xlplan.season.budget.store import data_sheet, our_sheet, stored_budget
from xlplan.season.report import SeasonReport
from xlplan.season.show.budget import budget_json, budget_lines, budget_sheet
from xlplan.xlsx.grid import Source


def budget(source: Source, inputs: Inputs, watch: Watch) -> SeasonReport:
    """If the workbook does not show the plan of these inputs, its result sheets are written too."""
    result, name = solve_inputs(inputs, "auto", watch), our_sheet(source, circulation.NAME)
    made_from = name and stamp.fingerprint_in(str(source.grid(name).rows[STAMP_ROW][1]))
    sheets: list[Sheet] = []
    warnings = []
    if name and made_from == inputs.fingerprint():
        frozen = as_agreed(result, source.grid(name), watch)
    else:
        frozen, sheets = freeze(result), plan_sheets(result)
        if name:
            message = (
                "The results were out of date, so the plan was solved again and that is frozen."
            )
            warnings.append(Finding(message, name))
    if our_sheet(source, stamp.BUDGET_DATA):
        message = "This replaces the budget that was here."
        try:
            earlier = stored_budget(source)
        except InputError:
            earlier = None  # making a new one is how a damaged budget is mended
        if earlier and (earlier.fingerprint, earlier.total_value) != (
            frozen.fingerprint,
            frozen.total_value,
        ):
            sheets.append(budget_sheet(earlier, stamp.EARLIER_BUDGET))
            message += f' That of {earlier.made} is kept for reading, as "{stamp.EARLIER_BUDGET}".'
        warnings.append(Finding(message, stamp.BUDGET))
    tracked = (our_sheet(source, sheet) for sheet in stamp.TRACKING_SHEETS)
    return SeasonReport(
        [budget_sheet(frozen, stamp.BUDGET), *sheets, data_sheet(frozen)],
        budget_lines(frozen, inputs),
        lambda: budget_json(frozen),
        warnings=warnings,
        overtaken=[sheet for sheet in tracked if sheet],
    )
