"""The ribbon buttons that read orders."""

from pathlib import Path

from xlplan import commands
from xlplan.atomic import free_name
from xlplan.errors import InputError
from xlplan.excel.estimated import backtest_sheets, checked_roll, write_estimated
from xlplan.excel.live import writer
from xlplan.excel.live.reader import LiveBook
from xlplan.history.check.backtest import backtest_report, recent_backtest, scheme_for
from xlplan.history.jobs import Files, Selecting, run_estimate, run_select
from xlplan.history.options import Options
from xlplan.history.read.export import Spelling
from xlplan.history.read.orders import read_orders
from xlplan.inputs import schema
from xlplan.inputs.numbers import readings
from xlplan.inputs.read import has_rows, read_inputs
from xlplan.model.search import Watch


def run_on_orders(live: LiveBook, action: str, argument: str, watch: Watch) -> str:
    """`argument` is the orders' path, then what else the button asked for, a line each."""
    orders, second, third, *_ = [*argument.split("\n"), "", ""]
    others = [Path(second)] if second else []
    if action == "backtest":
        return _backtest(live, Path(orders), watch)
    if action == "estimate":
        files = Files(Path(orders), mailings=others, results=Path(third) if third else None)
        return _estimate(live, files, watch)
    percent = min(readings(third.replace("%", "").strip() or "0").values(), default=-1)
    if not 0 <= percent <= 50:
        raise InputError(f'The holdout is "{third}". Expected a percentage from 0 to 50.')
    job = Selecting(free_name(Path(orders).with_name("mail.csv")), holdout=percent / 100)
    return "\n".join(
        run_select(live, live.ownership(), Files(Path(orders), suppress=others), job, watch)
    )


def _backtest(live: LiveBook, orders: Path, watch: Watch) -> str:
    file = read_orders(orders, Spelling(), watch)
    scheme = scheme_for(file.lines.orders_before(file.lines.end), Options())
    test = recent_backtest(file.lines, file.lines.end, Options(), scheme)
    if test is None:
        raise InputError("A backtest needs at least nine months of orders.")
    writer.put_sheets(live, backtest_report(test).sheets)
    return "\n".join([*file.notes, test.verdict])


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
        target = free_name(files.orders.with_name(f"Plan {estimated.as_of}.xlsx"))
        write_estimated(estimated, target)
        live.book.app.books.open(str(target))
        return "\n".join([*estimated.notes, f"Wrote {target}. Its orange cells are assumptions."])
    roll, rolled = checked_roll(live, plan, estimated)
    for name in commands.out_of_date(live, live.ownership(), rolled):
        writer.mark_out_of_date(live.book, name)
    writer.set_cells(live.book, roll.edits)
    if sheets := backtest_sheets(estimated):
        writer.put_sheets(live, sheets)
    return "\n".join([*estimated.notes, *roll.notes, f"Rolled forward to {estimated.as_of}."])
