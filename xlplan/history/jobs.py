"""Estimating and selecting from files, for the command line and the ribbon alike."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from pathlib import Path

import numpy as np

from xlplan import commands
from xlplan.atomic import replacing
from xlplan.errors import InputError
from xlplan.history.check.backtest import Backtest, check_covered, recent_backtest, scheme_for
from xlplan.history.fit.estimate import Evidence, estimate
from xlplan.history.options import Options
from xlplan.history.orders import Lines, add_months
from xlplan.history.read.account import Reading
from xlplan.history.read.export import Spelling
from xlplan.history.read.mailings import read_mail_log, read_suppressed
from xlplan.history.read.naming import Naming
from xlplan.history.read.orders import read_orders
from xlplan.history.read.results import read_results
from xlplan.history.scheme import plan_scheme
from xlplan.history.write.mail_file import alphabetical, write_mail_file
from xlplan.history.write.roll import standing_drops
from xlplan.history.write.selection import Ranking
from xlplan.inputs import schema
from xlplan.inputs.draft import Assumed, Draft
from xlplan.inputs.read import Inputs, read_inputs
from xlplan.model.problem import Floats
from xlplan.model.search import Watch
from xlplan.report import circulation, key_codes, stamp
from xlplan.report.solution import solve_inputs
from xlplan.xlsx.grid import Source


@dataclass(frozen=True)
class Files:
    orders: Sequence[Path]
    spelling: Spelling = field(default_factory=Spelling)
    as_of: date | None = None
    mailings: Sequence[Path] = ()
    results: Path | None = None
    suppress: Sequence[Path] = ()


@dataclass(frozen=True)
class Estimated:
    draft: Draft
    as_of: date
    backtest: Backtest | None
    reading: Reading
    notes: list[str]  # beyond those of the reading


@dataclass(frozen=True)
class Selected:
    reading: Reading
    notes: list[str]  # beyond those of the reading
    catalogs: int
    customers: int
    held_out: int


def _orders_before(lines: Lines, as_of: date, notes: list[str]) -> Lines:
    orders = lines.history_before(as_of)
    if later := int((lines.day >= as_of.toordinal()).sum()):
        notes.append(f"{later:,} orders from {as_of} on are left out.")
    return orders


def run_estimate(
    files: Files, options: Options, plan: Inputs | None, watch: Watch, source: Source | None = None
) -> Estimated:
    """With a `plan`, read from `source`, the estimate uses its segments, drops and attrition."""
    file = read_orders(files.orders, files.spelling, watch)
    as_of, notes = files.as_of or file.lines.end, list[str]()
    orders = _orders_before(file.lines, as_of, notes)
    scheme = plan_scheme(plan, orders, options.monetary) if plan else scheme_for(orders, options)
    check_covered(file.lines, as_of, 365 / scheme.per_year)
    evidence = Evidence(attrition=plan.model.problem.house.attrition.max(axis=0) if plan else None)
    if files.mailings:
        evidence = replace(evidence, log=read_mail_log(files.mailings, file, files.spelling, watch))
    if files.results:
        naming = Naming(scheme, plan, source)
        evidence = replace(
            evidence,
            codes=read_results(files.results, naming, files.spelling, watch, file.reading),
        )
    measures_drops = evidence.log or any(
        not code.list_name and code.drop for code in evidence.codes
    )
    if plan and not options.drops and not measures_drops:
        options = replace(options, drops=int(standing_drops(plan).max()) or None)
    watch.tell("Fitting the segments")
    with ThreadPoolExecutor(1) as second_core:
        testing = second_core.submit(recent_backtest, file.lines, as_of, options, scheme)
        draft = estimate(orders, scheme, as_of, options, evidence)
        watch.tell("Testing the fit on earlier orders")
        test = testing.result()
    if any(isinstance(line.get("Sales index"), Assumed) for line in draft.tables[schema.COSTS]):
        notes.append(
            "The history cannot show every season, so a seasonal business will be misjudged."
        )
    verdict = f"Backtest: {test.verdict}" if test else "The history is too short for a backtest."
    draft.about = (
        f"Estimated from {len(orders.day):,} orders before {as_of}. Orange cells are assumptions: "
        f"replace them before you commit money. {verdict}"
    )
    return Estimated(draft, as_of, test, file.reading, [*notes, verdict])


def _quantities(
    source: Source, owner: stamp.Ownership, campaign: int, watch: Watch
) -> tuple[Inputs, Floats, Floats]:
    """The inputs, the catalogs [drop, segment] of a campaign (from 0), and its names."""
    inputs = read_inputs(source)
    problem = inputs.model.problem
    if campaign >= problem.campaigns:
        raise InputError(f"There is no campaign {campaign + 1}: the plan has {problem.campaigns}.")
    sheet = owner.existing(circulation.NAME)
    # The sheet is what was agreed, and a time limit or a tie could make a new solve differ from it.
    if campaign == 0 and sheet and sheet not in commands.out_of_date(source, owner, inputs):
        return inputs, key_codes.read_quantities(source.grid(sheet), inputs), problem.house.names
    result = solve_inputs(inputs, "auto", watch)
    return inputs, result.catalogs[campaign].round(), result.names[campaign]


@dataclass(frozen=True)
class Selecting:
    target: Path
    campaign: int = 1
    holdout: float = 0
    seed: int = 1

    @property
    def holdout_target(self) -> Path:
        return self.target.with_stem(f"{self.target.stem} holdout")


def run_select(
    source: Source, owner: stamp.Ownership, files: Files, job: Selecting, watch: Watch
) -> Selected:
    """Write the mail file."""
    t = job.campaign - 1
    inputs, quantities, planned = _quantities(source, owner, t, watch)
    scheme, file = plan_scheme(inputs, None), read_orders(files.orders, files.spelling, watch)
    counted: date | None = inputs.settings["house_list_as_of"]
    as_of = files.as_of or (add_months(counted, t * scheme.months) if counted else file.lines.end)
    notes: list[str] = []
    orders = _orders_before(file.lines, as_of, notes)
    if (as_of - file.lines.end).days > 14:
        notes.append(
            f"The orders end well before {as_of}, so customers may look less recent than they are."
        )
    watch.tell("Ranking customers")
    ranking = Ranking.of(orders, scheme, as_of, alphabetical(file.ids))
    found = np.bincount(ranking.segment, minlength=len(planned))
    if t:
        # The plan only forecast these segments, so keep its shares rather than its counts.
        quantities = (quantities / np.maximum(planned, 1e-9) * found).round()
    elif differing := int((np.abs(found - planned) >= 1).sum()):
        notes.append(
            f"{differing} segments have other counts in the orders than in the plan. "
            "To bring the plan up to date, estimate into it again."
        )
    for path in files.suppress:
        before, ranking = (
            len(ranking.customer),
            ranking.without(read_suppressed(path, file, files.spelling, watch)),
        )
        notes.append(f"{path.name}: {before - len(ranking.customer):,} customers suppressed.")
    depths = ranking.depths(quantities)
    if short := int(quantities.sum() - depths.sum()):
        notes.append(f"{short:,} catalogs of the plan have no customer left to go to.")
    held = ranking.hold_out(depths, job.holdout, job.seed)
    depths[held] = 0

    drop, place = np.nonzero(np.arange(len(quantities))[:, None] < depths)
    length = (add_months(as_of, scheme.months) - as_of).days
    spaced = (
        timedelta(days=length * k // max(int(depths.max(initial=0)), 1))
        for k in range(len(quantities))
    )
    days = [as_of, *(as_of + offset for offset in spaced)]
    outputs = {job.target: (place, drop + 1)} | (
        {job.holdout_target: (held, 0 * held)} if job.holdout else {}
    )
    with ExitStack() as stack:
        for path, (places, drops) in outputs.items():
            ids = file.ids.take(ranking.customer[places])
            scratch = stack.enter_context(replacing(path))
            write_mail_file(
                scratch, ids, key_codes.Codes(inputs), ranking.segment[places], drops, days
            )
    customers = int((depths > 0).sum())
    notes.append(f"Wrote {job.target}: {len(place):,} catalogs to {customers:,} customers.")
    if job.holdout:
        notes.append(
            f"Wrote {job.holdout_target}: {len(held):,} customers held out. Do not mail them."
        )
    return Selected(file.reading, notes, len(place), customers, len(held))
