"""What each button does."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from xlplan import commands
from xlplan.errors import Finding, InfeasibleError, InputError, XlplanError
from xlplan.excel.live import writer
from xlplan.excel.live.reader import LiveBook
from xlplan.excel.macros.vba import xlwings_version
from xlplan.excel.new import write_new
from xlplan.inputs.draft import Draft
from xlplan.inputs.read import Inputs, read_inputs
from xlplan.model.search import Watch
from xlplan.report import stamp, wording
from xlplan.report.problems import problems_sheet
from xlplan.report.report import Report
from xlplan.whatif.compare import compare
from xlplan.whatif.list_tests import list_tests
from xlplan.whatif.risk import risk
from xlplan.whatif.sensitivity import sensitivity

ON_PLAN: dict[str, Callable[[LiveBook, Inputs, Watch], Report]] = {
    "solve": lambda live, inputs, watch: commands.solve(inputs, watch),
    "compare": compare,
    "sensitivity": lambda live, inputs, watch: sensitivity(inputs, watch),
    "risk": lambda live, inputs, watch: risk(inputs, watch),
    "list-tests": lambda live, inputs, watch: list_tests(live, inputs),
}
ON_ORDERS = ("estimate", "backtest", "select")
ACTIONS = ("new", "check", *ON_PLAN, *ON_ORDERS)


def run_action(
    book: Any, action: str, argument: str, version: str, progress: Callable[[str], None]
) -> str:
    """Returns a message for the planner, or nothing if the workbook says it all."""
    if action not in ACTIONS:
        raise XlplanError("This button is from a newer xlplan. Install the newer version.")
    if action == "new":
        path = Path(argument.rstrip("."))
        path = path if path.suffix.lower() in (".xlsx", ".xlsm") else Path(f"{path}.xlsx")
        write_new(path, Draft())
        book.app.books.open(str(path))
        return ""
    if book.app.calculation == "manual":
        book.app.calculate()
    live, watch = LiveBook(book), Watch(progress=progress)
    if action in ON_ORDERS:
        from xlplan.excel.live.order_actions import run_on_orders

        return run_on_orders(live, action, argument, watch)
    return _run_on_plan(live, action, version, watch)


def _run_on_plan(live: LiveBook, action: str, version: str, watch: Watch) -> str:
    inputs = None
    try:
        inputs = read_inputs(live)
        if version and version != xlwings_version():
            advice = (
                f"These macros are for xlwings {version}, but {xlwings_version()} is installed. "
                "Close Excel, then run xlplan addin install, or for a macro workbook: xlplan "
                "doctor FILE --repair"
            )
            inputs = replace(inputs, warnings=(*inputs.warnings, Finding(advice)))
        if action == "check":
            return _check(live, inputs)
        report = ON_PLAN[action](live, inputs, watch)
    except (InputError, InfeasibleError) as error:
        _mark_stale(live, inputs)
        if isinstance(error, InfeasibleError):
            summary = "No plan meets all the limits."
        else:
            summary = f"The inputs have {wording.count(len(error.findings), 'problem')}."
        return _show_problems(live, error.findings, summary)
    except Exception:
        with suppress(Exception):
            _mark_stale(live, inputs)
        raise
    _remove_problems(live)
    writer.put_sheets(live, report.sheets)
    _mark_stale(live, inputs)
    return ""


def _check(live: LiveBook, inputs: Inputs) -> str:
    commands.check_optional_sheets(live, inputs)
    stale = " The results are out of date: press Solve." * _mark_stale(live, inputs)
    if inputs.warnings:
        summary = (
            f"The inputs can be solved, with {wording.count(len(inputs.warnings), 'warning')}."
        )
        return _show_problems(live, inputs.warnings, summary) + stale
    _remove_problems(live)
    return f"No problems found in {inputs}.{stale}"


def _mark_stale(live: LiveBook, inputs: Inputs | None) -> bool:
    stale = commands.out_of_date(live, live.ownership(), inputs)
    for name in stale:
        with suppress(Exception):  # one protected sheet must not keep the others from being marked
            writer.mark_out_of_date(live.book, name)
    return bool(stale)


def _show_problems(live: LiveBook, findings: Sequence[Finding], summary: str) -> str:
    try:
        writer.put_sheets(live, [problems_sheet(findings, summary)])
    except XlplanError:
        return "\n".join([summary, *map(str, findings[:8])])
    return f"{summary} See the Problems sheet."


def _remove_problems(live: LiveBook) -> None:
    if name := live.ownership().existing(stamp.PROBLEMS):
        with suppress(Exception):  # a protected workbook keeps it
            live.book.sheets[name].delete()
