"""What the command line and the buttons both do: inputs in, a report out."""

from collections.abc import Collection

from xlplan.errors import InputError
from xlplan.inputs import schema
from xlplan.inputs.findings import Findings
from xlplan.inputs.read import Inputs, has_rows, read_required
from xlplan.model.search import Watch
from xlplan.model.solve import Method
from xlplan.report import stamp
from xlplan.report.figures.headlines import console_lines
from xlplan.report.report import Report
from xlplan.report.sheets import plan_sheets
from xlplan.report.solution import Result, Solution, as_json, solve_inputs
from xlplan.xlsx.grid import Source


def solve(inputs: Inputs, watch: Watch, method: Method = "auto") -> Report:
    return plan_report(solve_inputs(inputs, method, watch))


def plan_report(result: Result) -> Report:
    lines = console_lines(result)
    return Report(plan_sheets(result), lines, lambda: as_json(Solution(result)), result.seconds)


def check_optional_sheets(source: Source, inputs: Inputs) -> None:
    # Imported here, so that a solve does not wait for them.
    from xlplan.whatif.compare import checked_scenarios
    from xlplan.whatif.list_tests import checked_tests

    findings = Findings()
    for spec, check in ((schema.SCENARIOS, checked_scenarios), (schema.LIST_TESTS, checked_tests)):
        try:
            if has_rows(source, spec):
                check(source, inputs)
        except InputError as error:
            findings.add(error)
    findings.raise_errors()


def out_of_date(
    source: Source, owner: stamp.Ownership, inputs: Inputs | None, fresh: Collection[str] = ()
) -> list[str]:
    """Our sheets that were not made from `inputs`; all of them if the inputs are unusable.

    `fresh` sheets were just made from them, and need not be read back.
    """
    own_tables = {stamp.SCENARIO_RESULTS: schema.SCENARIOS, stamp.LIST_ADVICE: schema.LIST_TESTS}
    stale = []
    for name in stamp.DATED_SHEETS:
        if name not in fresh and (actual := owner.existing(name)):
            try:
                spec = own_tables.get(name)
                more = [read_required(source, spec, inputs, Findings())] if inputs and spec else []
                current = inputs.fingerprint(*more) if inputs else ""
            except InputError:
                current = ""
            if stamp.fingerprint_in(str(owner.stamp_of(actual))) != current:
                stale.append(actual)
    return stale
