"""Forecast errors over rolling start dates: python -m benchmarks.forecasts ORDERS...

With no files, it uses simulated customers. Pareto/NBD needs `pip install lifetimes`.
"""

import argparse
import importlib.util
from datetime import timedelta
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.habits import HABITS
from benchmarks.peers import Peers
from xlplan.history.check.backtest import backtest, scheme_for
from xlplan.history.options import Options
from xlplan.history.read.export import Spelling
from xlplan.history.read.orders import read_orders
from xlplan.inputs.parse.dates import add_months
from xlplan.model.names.flow import SALES
from xlplan.model.search import Watch

HORIZONS = (3, 6, 12)
LEAST_MONTHS = 6
HISTORIES = ("under 12", "12 to 23", "24 and more")  # months before the start
PEERS = {
    "Pareto/NBD": Peers.pareto_nbd,
    "last year's ratio": Peers.last_years_ratio,
    "last period": Peers.last_period,
}


def order_files(paths):
    """Each file's orders by its name; with none, simulated ones."""
    return {
        path.name.partition(".")[0]: read_orders([path], Spelling(), Watch()).lines
        for path in paths
    } or {name: make() for name, make in HABITS.items()}


def start_dates(lines, most):
    """The 1st and the 15th of each month that leaves enough on both sides, thinned evenly."""
    months = (add_months(lines.first.replace(day=1), n) for n in range(1200))
    days = [
        day
        for month in months
        for day in (month, month.replace(day=15))
        if add_months(lines.first, LEAST_MONTHS) <= day and add_months(day, 3) <= lines.end
    ]
    return [days[n] for n in np.unique(np.linspace(0, len(days) - 1, most).round().astype(int))]


def history(lines, as_of):
    return HISTORIES[sum(add_months(lines.first, months) <= as_of for months in (12, 24))]


def by_band(lines, as_of):
    """xlplan's backtest, and the forecast and actual sales [band] for each horizon that fits."""
    horizons = [months for months in HORIZONS if add_months(as_of, months) <= lines.end]
    if not horizons:
        return None, {}
    scheme = scheme_for(lines.history_before(as_of), Options())
    test = backtest(lines, as_of, max(horizons), Options(), scheme)
    return test, {
        months: [
            side[: months // scheme.months, SALES, :-1]
            .sum(axis=0)
            .reshape(-1, scheme.width)
            .sum(axis=1)
            for side in (test.forecast, test.actual)
        ]
        for months in horizons
    }


def trials(name, lines, starts, shifts, peers):
    """A row for each start, horizon and method."""
    for as_of in starts:
        test, found = by_band(lines, as_of)
        moved = [by_band(lines, as_of + timedelta(days))[1] for days in shifts]
        others = Peers(lines, scheme_for(lines.history_before(as_of), Options()), as_of)
        for months, (forecast, actual) in found.items():
            if not actual.sum():
                continue
            error = forecast.sum() / actual.sum() - 1
            near = [[side.sum() for side in one[months]] for one in moved if months in one]
            own = {
                "error moves": max((abs(f / a - 1 - error) for f, a in near if a), default=None),
                "forecast moves": max((abs(f / forecast.sum() - 1) for f, _ in near), default=None),
            }
            if months == 12:
                own["in range"] = 1.0 * (test.ahead.range[0] <= actual.sum() <= test.ahead.range[1])
            methods = {"xlplan": forecast} | {
                label: PEERS[label](others, months) for label in peers
            }
            for method, sales in methods.items():
                if sales is not None:
                    yield {
                        "file": name,
                        "start": as_of,
                        "history": history(lines, as_of),
                        "months": months,
                        "method": method,
                        "error": sales.sum() / actual.sum() - 1,
                        "by band": np.abs(sales - actual).sum() / actual.sum(),
                    } | (own if method == "xlplan" else {})


def show(title, table):
    print(f"\n{title}\n{table.to_string(float_format='{:.1%}'.format, na_rep='-')}")


def summarize(rows):
    rows = rows.assign(miss=rows["error"].abs())

    def table(part, figure, how="mean", index="file"):
        return part.pivot_table(figure, index, "method", how, sort=False)

    for title, part, figure in (
        ("Mean error in total sales", rows, "miss"),
        ("Errors by band, added up, in the next campaign", rows[rows["months"] == 3], "by band"),
        ("Errors by band, added up, over all horizons", rows, "by band"),
    ):
        means = table(part, figure)
        means.loc["mean of files"] = means.mean()
        means.loc["mean of trials"] = part.groupby("method")[figure].mean()
        show(title, means)
    show("Mean error in total sales, by months ahead", table(rows, "miss", index="months"))
    ordered = rows.sort_values("history", key=lambda c: c.map(HISTORIES.index), kind="stable")
    for index in (["history"], ["history", "file"]):
        means = table(ordered, "miss", index=index)
        means["trials"] = ordered[ordered["method"] == "xlplan"].groupby(index).size()
        show("Mean error in total sales, by months of history", means)
    if "in range" in rows:
        within = rows.groupby("file", sort=False)["in range"].agg(["mean", "count"])
        show("Years that fell in the range given for four in five", within)
    show("Worst error in total sales", table(rows, "miss", "max"))
    cases = rows.pivot_table("miss", ["file", "start", "months"], "method")
    print("\nOn just the trials that a peer could forecast")
    for peer in cases.columns.drop("xlplan"):
        both = cases.dropna(subset=peer)
        ours, theirs = both["xlplan"].mean(), both[peer].mean()
        print(f"  {peer}: {len(both)} of {len(cases)}, {theirs:.1%} against xlplan's {ours:.1%}")
    moves = rows.dropna(subset="error moves").groupby("file", sort=False)
    if len(moves):
        summary = moves[["error moves", "forecast moves"]].agg(["mean", "max"])
        summary["error moves", "over 10 points"] = moves["error moves"].agg(
            lambda moved: f"{(moved > 0.1).sum()} of {len(moved)}"
        )
        show("With the start a few days later", summary)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("orders", type=Path, nargs="*")
    parser.add_argument("--starts", type=int, default=32, help="the most start dates for a file")
    parser.add_argument("--shifts", type=int, nargs="*", default=[3], help="in days")
    parser.add_argument("--rows", type=Path, help="also write every trial to this CSV file")
    args = parser.parse_args()
    peers = list(PEERS)
    if not importlib.util.find_spec("lifetimes"):
        print(f"{peers.pop(0)} is left out. For it, run: pip install lifetimes")
    rows = pd.DataFrame(
        row
        for name, lines in order_files(args.orders).items()
        for row in trials(name, lines, start_dates(lines, args.starts), args.shifts, peers)
    )
    if args.rows:
        rows.to_csv(args.rows, index=False)
    summarize(rows)


if __name__ == "__main__":
    main()
