"""Why there is no plan, with the cells to change."""

import math

import numpy as np

from xlplan.errors import Finding, InfeasibleError
from xlplan.inputs import schema
from xlplan.inputs.overrides import Resolved
from xlplan.inputs.read import Inputs
from xlplan.inputs.spread import first_places
from xlplan.model.explain.conflict import Change, find_conflict
from xlplan.model.problem import Mask
from xlplan.model.search import SolverError, StoppedError, Watch
from xlplan.report import wording

_HEADLINE = "No plan meets all the limits."


def limit_cells(inputs: Inputs) -> list[tuple[str, str]]:
    """The sheet and cell that each limit row comes from."""
    limits, sheet = inputs.model.limits, inputs.spread.sheets[schema.CONSTRAINTS]
    return [sheet.cell(k.key, (t, 0)) for k, t in zip(limits.kinds, limits.campaign, strict=True)]


def explain_conflict(inputs: Inputs, watch: Watch) -> InfeasibleError:
    model, limits, cells = inputs.model, inputs.model.limits, limit_cells(inputs)
    lists = inputs.spread.sheets[schema.LISTS]
    order = list(dict.fromkeys(cells))
    try:
        conflict = find_conflict(model, np.array([order.index(cell) for cell in cells]), watch)
    except (StoppedError, SolverError):
        return InfeasibleError(_HEADLINE)
    if conflict is None:
        message = "This minimum order is among those that leave no way to meet them."
        where = _rules(lists, "minimum_order", model.all_or_nothing, message)
        headline = f"{_HEADLINE} They could be met if lists had no minimum orders."
        limit_rows = np.ones(len(limits), dtype=np.bool_)
        return InfeasibleError([Finding(headline), *_limits(inputs, limit_rows), *where])
    findings = [Finding(f"{_HEADLINE} In conflict:"), *_limits(inputs, conflict.rows)]
    findings += _rules(lists, "min_names", conflict.committed, "These names are committed.")
    segments = inputs.spread.sheets[schema.SEGMENTS]
    findings += _rules(segments, "min_drops", conflict.forced_drops, "Min drops forces a mailing.")
    for number, changes in enumerate(conflict.remedies):
        together = ", all together" if len(changes) > 1 else ""
        lead = "Or instead" if number else "The least change that makes a plan possible"
        findings.append(Finding(f"{lead}{together}:"))
        findings += [Finding(_advice(inputs, change), *cells[change.rows[0]]) for change in changes]
    if model.all_or_nothing.any():
        findings.append(Finding("Minimum orders may call for somewhat more than that."))
    return InfeasibleError(findings)


def _limits(inputs: Inputs, involved: Mask) -> list[Finding]:
    limits, cells = inputs.model.limits, limit_cells(inputs)
    by_cell: dict[tuple[str, str], list[int]] = {}
    for row in np.flatnonzero(involved).tolist():
        by_cell.setdefault(cells[row], []).append(row)
    return [
        Finding(
            f"{limits.kinds[rows[0]].label} of {limits.limit[rows[0]]:,.0f} "
            f"in {wording.campaigns(limits.campaign[rows])}.",
            *cell,
        )
        for cell, rows in by_cell.items()
    ]


def _rules(sheet: Resolved, key: str, where: Mask, message: str) -> list[Finding]:
    places = first_places(sheet.fields[key].rows[: len(where)], where)
    return [Finding(message, *sheet.cell(key, place)) for place in places][:10]


def _advice(inputs: Inputs, change: Change) -> str:
    limits = inputs.model.limits
    kind = limits.kinds[change.rows[0]]
    when = wording.campaigns(limits.campaign[change.rows]).capitalize()
    # Rounded to the safe side, so that typing the figure in does make a plan possible.
    dust = 1e-10 * abs(change.limit)
    if kind.floor:
        return f"{when} can reach at most {math.floor(change.limit + dust):,} {kind.unit}."
    needs = "need" if len(change.rows) > 1 else "needs"
    what = kind.label.lower()
    what = what if what.startswith("max") else f"{'an' if what[0] == 'o' else 'a'} {what}"
    return f"{when} {needs} {what} of at least {math.ceil(change.limit - dust):,}."
