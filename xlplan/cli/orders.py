"""Commands that read orders."""

from argparse import Namespace
from pathlib import Path

from xlplan.atomic import check_writable
from xlplan.cli import console
from xlplan.errors import Finding, InputError
from xlplan.excel.estimated import roll_file, write_backtest, write_estimated
from xlplan.excel.file.editor import ownership
from xlplan.excel.new import check_new
from xlplan.history.check import backtest as testing
from xlplan.history.jobs import Files, Selecting, run_estimate, run_select
from xlplan.history.options import Options
from xlplan.history.read.export import Spelling
from xlplan.history.read.orders import read_orders
from xlplan.inputs.read import read_inputs
from xlplan.xlsx.reader import WorkbookFile

_ONLY_WHEN_NEW = (
    "campaigns", "per_year", "recency", "frequency", "cost_of_goods", "operating_cost",
    "catalog_cost", "fixed_cost", "discount_rate",
)  # fmt: skip


def _files(args: Namespace, *targets: Path | None) -> Files:
    given = vars(args)
    columns = {role: given[role] for role in ("customer", "date", "amount") if given[role]}
    spelling = Spelling(args.encoding, args.date_order, args.decimal, columns)
    more = given.get("mailings") or (), given.get("results"), given.get("suppress") or ()
    files = Files(args.orders, spelling, args.as_of, *more)
    sources = [files.orders, *files.mailings, files.results, *files.suppress, given.get("plan")]
    for target in filter(None, targets):
        check_writable(target)
        if target.exists() and any(s and s.exists() and target.samefile(s) for s in sources):
            raise InputError(f"{target} is one of the input files. Choose another name.")
    return files


def estimate(args: Namespace) -> None:
    files, options, target = _files(args, args.out), Options.picked_from(vars(args)), args.out
    book = plan = None
    check_new(target, overwrite=True)
    if target.exists():
        book = WorkbookFile.at(target)
        try:
            plan = read_inputs(book)
        except InputError as error:
            lead = Finding(
                f"{target.name} exists but cannot be rolled forward. Mend it, or choose a new name."
            )
            raise InputError([lead, *error.findings]) from None
        if ignored := [
            f"--{name.replace('_', '-')}" for name in _ONLY_WHEN_NEW if vars(args)[name] is not None
        ]:
            console.say(
                f"{target.name} keeps its own segments and costs, so not used: {' '.join(ignored)}"
            )
    with console.watching() as watch:
        estimated = run_estimate(files, options, plan, watch, book)
    console.say("\n".join(estimated.notes))
    if book and plan:
        console.say("\n".join(roll_file(book, plan, estimated, target)))
    else:
        write_estimated(estimated, target)
        console.say(
            f"Wrote {target}. Replace its orange cells, which are assumptions, then solve it."
        )


def backtest(args: Namespace) -> None:
    files = _files(args, args.out)
    if args.out:
        check_new(args.out, overwrite=True)
    with console.watching() as watch:
        file = read_orders(files.orders, files.spelling, watch)
        watch.tell("Fitting the segments")
        test = testing.backtest(
            file.lines, args.as_of, args.months, Options.picked_from(vars(args))
        )
    console.say("\n".join(file.notes))
    report = testing.backtest_report(test)
    if args.out:
        write_backtest(report.sheets, args.out)
        console.say(f"Wrote {args.out}.")
    console.show(args, report, map(Finding, file.notes[1:]))


def select(args: Namespace) -> None:
    if args.out.suffix.lower() not in (".csv", ".txt"):
        raise InputError(f"{args.out.name} must end in .csv.")
    job = Selecting(args.out, args.campaign, args.holdout, args.seed)
    files = _files(args, job.target, job.holdout_target if job.holdout else None)
    book = WorkbookFile.at(args.plan)
    with console.watching() as watch:
        notes = run_select(book, ownership(book), files, job, watch)
    console.say("\n".join(notes))
