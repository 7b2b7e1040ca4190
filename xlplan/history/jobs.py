"""Estimating and selecting from files, for the command line and the ribbon alike."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path

from xlplan.history.check.backtest import Backtest, check_covered, recent_backtest, scheme_for
from xlplan.history.fit.estimate import Evidence, estimate
from xlplan.history.options import Options
from xlplan.history.orders import Lines
from xlplan.history.read.account import Reading
from xlplan.history.read.export import Spelling
from xlplan.history.read.mailings import read_mail_log
from xlplan.history.read.naming import Naming
from xlplan.history.read.orders import read_orders
from xlplan.history.read.results import read_results
from xlplan.history.scheme import plan_scheme
from xlplan.history.write.roll import standing_drops
from xlplan.inputs import schema
from xlplan.inputs.draft import Assumed, Draft
from xlplan.inputs.read import Inputs
from xlplan.model.search import Watch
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
