"""What each button does. Each imports what it needs, so that none waits for another's."""

import tempfile
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

import xlwings

from xlplan import commands
from xlplan.errors import Finding, InfeasibleError, InputError, XlplanError
from xlplan.excel.live import dialogs, native, writer
from xlplan.excel.live.reader import LiveBook
from xlplan.excel.live.write.edits import all_or_nothing
from xlplan.inputs.read import Inputs, read_inputs
from xlplan.model.search import Watch
from xlplan.report import stamp, wording
from xlplan.report.problems import problems_sheet
from xlplan.report.report import Report


@dataclass(frozen=True)
class Click:
    book: Any  # xlwings' Book
    app: Any
    action: str
    answers: str  # what the macro asked the planner for, a line each
    xlwings_version: str  # of the macros
    watch: Watch
    book_name: str = ""


def _what_if(name: str) -> Any:
    return getattr(import_module(f"xlplan.whatif.{name}"), name)


ON_PLAN: dict[str, Callable[[LiveBook, Inputs, Watch], Report]] = {
    "solve": lambda live, inputs, watch: commands.solve(inputs, watch),
    "compare": lambda live, inputs, watch: _what_if("compare")(live, inputs, watch),
    "sensitivity": lambda live, inputs, watch: _what_if("sensitivity")(inputs, watch),
    "risk": lambda live, inputs, watch: _what_if("risk")(inputs, watch),
    "list-tests": lambda live, inputs, watch: _what_if("list_tests")(live, inputs),
}


def run_action(click: Click) -> str:
    """Returns a message for the planner, or nothing if the workbook says it all."""
    if click.action not in ACTIONS:
        raise XlplanError("This button is from a newer xlplan. Install the newer version.")
    answers = "\n".join(map(dialogs.local_path, click.answers.split("\n")))
    with all_or_nothing():
        return ACTIONS[click.action](replace(click, answers=answers))


def _on_workbook(work: Callable[[Click, LiveBook], str], click: Click) -> str:
    live = LiveBook(click.book, click.app, click.book_name)
    if live.calculation == "manual":
        click.app.calculate()
    return "\n".join(filter(None, [work(click, live), *dict.fromkeys(live.notes)]))


def _new(click: Click) -> str:
    from xlplan.excel.new import write_new
    from xlplan.inputs.draft import Draft

    path = Path(click.answers.rstrip("."))
    path = path if path.suffix.lower() in (".xlsx", ".xlsm") else Path(f"{path}.xlsx")
    write_new(path, Draft())
    dialogs.open_book(click.app, path)
    return ""


def _self_test(click: Click) -> str:
    from xlplan.excel.selftest.run import self_test

    report = self_test(dialogs.status_bar(click.app)).report
    copy = Path(tempfile.gettempdir(), "xlplan-self-test.txt")
    copy.write_text(report, encoding="utf-8")
    return f"{report}\n\nTo send this with a bug report, attach {copy}"


def _on_orders(click: Click, live: LiveBook) -> str:
    from xlplan.excel.live.order_actions import run_on_orders

    return run_on_orders(live, click.action, click.answers, click.watch)


def _on_plan(click: Click, live: LiveBook) -> str:
    inputs, live.exact = None, click.action != "solve"
    try:
        inputs = read_inputs(live)
        if click.xlwings_version not in ("", xlwings.__version__):
            advice = (
                f"These macros are for xlwings {click.xlwings_version}, but {xlwings.__version__} "
                "is installed. Close Excel, then run xlplan addin install, or for a macro "
                "workbook: xlplan doctor FILE --repair"
            )
            inputs = replace(inputs, warnings=(*inputs.warnings, Finding(advice)))
        if click.action == "check":
            return _check(live, inputs)
        report = ON_PLAN[click.action](live, inputs, click.watch)
        _remove_problems(live)
        writer.put_sheets(live, report.sheets)
    except (InputError, InfeasibleError) as error:
        _mark_stale(live, inputs)
        if isinstance(error, InfeasibleError):
            summary = "No plan meets all the limits."
        else:
            summary = f"The inputs have {wording.count(len(error.findings), 'problem')}."
        return _show_problems(live, error.findings, summary)
    except Exception:
        with suppress(*native.refusals()):  # the first failure is the one to report
            _mark_stale(live, inputs)
        raise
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
    owner = live.ownership()
    stale = commands.out_of_date(live, owner, inputs)
    for name in stale:
        if owner.stamp_of(name) != stamp.OUT_OF_DATE:
            try:
                writer.mark_out_of_date(live.book, name)
            except XlplanError:
                live.notes.append(f'"{name}" is out of date, but is protected and cannot say so.')
    return bool(stale)


def _show_problems(live: LiveBook, findings: Sequence[Finding], summary: str) -> str:
    try:
        writer.put_sheets(live, [problems_sheet(findings, summary)])
    except XlplanError:
        return "\n".join([summary, *map(str, findings[:8])])
    return f"{summary} See the Problems sheet."


def _remove_problems(live: LiveBook) -> None:
    if name := live.ownership().existing(stamp.PROBLEMS):
        try:
            live.sheets[name].delete()
            del live.sheets[name]
        except native.refusals():
            live.app.display_alerts = True  # which xlwings turned off for the deletion
            live.notes.append(f'"{name}" no longer applies, but the workbook is protected.')


# By the word that a macro sends. A ribbon button sends its tag.
ACTIONS: dict[str, Callable[[Click], str]] = {
    "new": _new,
    "self-test": _self_test,
    **dict.fromkeys(("check", *ON_PLAN), partial(_on_workbook, _on_plan)),
    **dict.fromkeys(("estimate", "backtest", "select"), partial(_on_workbook, _on_orders)),
}
