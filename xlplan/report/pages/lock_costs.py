"""The Lock Costs sheet."""

import numpy as np

from xlplan.inputs import schema
from xlplan.report import look, stamp
from xlplan.report.columns import from_rows
from xlplan.report.figures.lock_costs import MOST_SOLVED, LockCosts, describe
from xlplan.report.result import Result
from xlplan.report.sheet import FIRST_ROW, Sheet


def _meaning(cost: float) -> str:
    if np.isnan(cost):
        return "Not worked out"
    if cost <= -0.5:
        return "Without it, a broader lock would apply"
    return "Overrules the plan" if cost >= 0.5 else "The plan would do it anyway, or must"


def lock_costs_sheet(result: Result, costs: LockCosts) -> Sheet:
    explanation = (
        "What total value would gain if a lock were lifted and the plan solved again. Each lock "
        "is lifted with the others in place, so their costs need not add up to the cost of all."
    )
    if result.solved.gap > 1e-6:
        explanation += " Each of these plans is the best that was found, not a proved one."
    if any(np.isnan(cost) for _, cost in costs.each):
        explanation += f" At most {MOST_SOLVED} locks are worked out, and none past a time limit."
    sheet, table = Sheet.titled(stamp.LOCK_COSTS, explanation), result.inputs.tables[schema.LOCKS]
    rows = [["All locks together", None, costs.together, None]]
    for lock, cost in sorted(costs.each, key=lambda pair: -np.nan_to_num(pair[1])):
        sheet.links[FIRST_ROW + 1 + len(rows), 2] = table.cell(lock.number, "")
        rows.append([describe(lock), table.name(lock.number, ""), cost, _meaning(cost)])
    columns = from_rows(["Lock", "Cell", "Cost", "What it means"], rows)
    sheet.table(FIRST_ROW, columns, {"Cost": look.WHOLE}, strong=[0])
    sheet.frozen = (FIRST_ROW, 0)
    return sheet
