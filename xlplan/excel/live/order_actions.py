"""The ribbon buttons that read orders."""

import re
from pathlib import Path

from xlplan import commands
from xlplan.atomic import free_name
from xlplan.errors import Finding, InputError
from xlplan.excel.estimated import checked_roll, estimate_sheets, write_estimated
from xlplan.excel.live import writer
from xlplan.excel.live.reader import LiveBook
from xlplan.handoff.names.select import Selecting, run_select
from xlplan.history.check.backtest import backtest_and_next_year
from xlplan.history.check.sheet import backtest_report
from xlplan.history.jobs import Files, run_estimate
from xlplan.history.options import Options
from xlplan.history.read.account import Reading, counted
from xlplan.history.read.export import Spelling
from xlplan.history.read.orders import read_orders
from xlplan.history.write.reading import NAME, reading_sheet
from xlplan.inputs import schema
from xlplan.inputs.numbers import readings
from xlplan.inputs.read import has_rows, read_inputs
from xlplan.model.search import Watch


def run_on_orders(live: LiveBook, action: str, argument: str, watch: Watch) -> str:
    """`argument` has a line for each answer, the orders first. Several paths go between tabs."""
    try:
        return _run(live, action, argument, watch)
    except InputError as error:
        if re.search(r"\s--[a-z]", str(error)):
            advice = Finding(
                "Options that begin with -- are for the command line. From here, use a copy of "
                "the file that has only the right columns, headed Customer, Date and Amount."
            )
            raise InputError([*error.findings, advice]) from None
        raise


def _run(live: LiveBook, action: str, argument: str, watch: Watch) -> str:
    first, second, third, *_ = [*argument.split("\n"), "", ""]
    orders, others = ([Path(p) for p in line.split("\t") if p] for line in (first, second))
    if action == "backtest":
        return _backtest(live, orders, watch)
    if action == "estimate":
        files = Files(orders, mailings=others, results=Path(third) if third else None)
        return _estimate(live, files, watch)
    percent = min(readings(third.replace("%", "").strip() or "0").values(), default=-1)
    if not 0 <= percent <= 50:
        raise InputError(f'The holdout is "{third}". Expected a percentage from 0 to 50.')
    job = Selecting(free_name(orders[0].with_name("mail.csv")), holdout=percent / 100)
    selected = run_select(live, live.ownership(), Files(orders, suppress=others), job, watch)
    writer.put_sheets(live, [reading_sheet(selected.reading)])
    return _message(selected.reading, *selected.notes)


def _message(reading: Reading, *lines: str) -> str:
    """A message box shows only about a thousand characters, so the rest is on the sheet."""
    more = f'See the sheet "{NAME}" for {counted(len(reading.notes), "note")} on the files.'
    leads = [account.lead for account in reading.accounts[:3]]
    return "\n".join([*lines, *[more] * bool(reading.notes), *leads])


def _backtest(live: LiveBook, orders: list[Path], watch: Watch) -> str:
    file = read_orders(orders, Spelling(), watch)
    test = backtest_and_next_year(file.lines)
    if test is None:
        raise InputError("A backtest needs at least nine months of orders.")
    writer.put_sheets(live, [*backtest_report(test).sheets, reading_sheet(file.reading)])
    return _message(file.reading, test.verdict)


def _estimate(live: LiveBook, files: Files, watch: Watch) -> str:
    rolling = has_rows(live, schema.SEGMENTS)
    if rolling:
        question = (
            f"Roll {live.book.name} forward? Yes replaces its names and house rates, and cannot be "
            "undone. No makes a new plan."
        )
        answer = live.book.app.alert(question, "xlplan", buttons="yes_no_cancel")
        if answer == "cancel":
            return ""
        rolling = answer == "yes"
    plan = read_inputs(live) if rolling else None
    estimated = run_estimate(files, Options(), plan, watch, live if plan else None)
    if plan is None:
        target = free_name(files.orders[0].with_name(f"Plan {estimated.as_of}.xlsx"))
        write_estimated(estimated, target)
        live.book.app.books.open(str(target))
        return _message(
            estimated.reading,
            *estimated.notes,
            f"Wrote {target}. Its orange cells are assumptions.",
        )
    roll, rolled = checked_roll(live, plan, estimated)
    for name in commands.out_of_date(live, live.ownership(), rolled):
        writer.mark_out_of_date(live.book, name)
    writer.set_cells(live.book, roll.edits)
    writer.put_sheets(live, estimate_sheets(estimated))
    done = f"Rolled forward to {estimated.as_of}."
    return _message(estimated.reading, *estimated.notes, *roll.notes, done)
