"""The tables that `benchmarks.forecasts` prints, from its row for each trial and method."""

import pandas as pd

HISTORIES = ("under 12", "12 to 23", "24 and more")  # months before the start


def show(title, table):
    print(f"\n{title}\n{table.to_string(float_format='{:.1%}'.format, na_rep='-')}")


def by_method(rows, figure, how="mean", index="file"):
    return rows.pivot_table(figure, index, "method", how, sort=False)


def show_means(title, rows, figure):
    means = by_method(rows, figure)
    means.loc["mean of files"] = means.mean()
    means.loc["mean of trials"] = rows.groupby("method")[figure].mean()
    show(title, means)


def show_totals(rows):
    show_means("Mean error in total sales", rows, "miss")
    show("Mean error in total sales, by months ahead", by_method(rows, "miss", index="months"))
    ordered = rows.sort_values("history", key=lambda c: c.map(HISTORIES.index), kind="stable")
    for index in (["history"], ["history", "file"]):
        means = by_method(ordered, "miss", index=index)
        means["trials"] = ordered[ordered["method"] == "xlplan"].groupby(index).size()
        show("Mean error in total sales, by months of history", means)
    show("Worst error in total sales", by_method(rows, "miss", "max"))
    cases = rows.pivot_table("miss", ["file", "start", "months"], "method")
    print("\nOn just the trials that a peer could forecast")
    for peer in cases.columns.drop("xlplan"):
        both = cases.dropna(subset=peer)
        ours, theirs = both["xlplan"].mean(), both[peer].mean()
        print(f"  {peer}: {len(both)} of {len(cases)}, {theirs:.1%} against xlplan's {ours:.1%}")


def show_segments(rows):
    show_means("Errors by band, added up, over all horizons", rows, "by band")
    rows = rows[rows["months"] == 3].assign(missed=lambda part: part["by band"] * part["actual"])
    show_means("Errors by band, added up, in the next campaign", rows, "by band")
    for title, part, whole in (
        ("The same, as a share of all those campaigns' sales", "missed", "actual"),
        (
            "Lapsed names: forecast over actual, all next campaigns",
            "lapsed forecast",
            "lapsed actual",
        ),
        ("One-time buyers: the same", "one-time forecast", "one-time actual"),
    ):
        known = rows.dropna(subset=part)
        show(title, by_method(known, part, "sum") / by_method(known, whole, "sum"))


def show_own(rows):
    parts = rows.set_index("file")[["orders error", "size error"]]
    sides = {"mean miss": parts.abs(), "mean with its sign": parts}
    means = pd.concat({k: v.groupby("file", sort=False).mean() for k, v in sides.items()}, axis=1)
    means.loc["mean of trials"] = pd.concat({k: v.mean() for k, v in sides.items()})
    show("xlplan's errors in the number of orders, and in their size", means)
    if "in range" in rows:
        within = rows.groupby("file", sort=False)["in range"].agg(["mean", "count"])
        show("Years that fell in the range given for four in five", within)
    if "error moves" in rows:
        moves = rows.dropna(subset="error moves").groupby("file", sort=False)
        summary = moves[["error moves", "forecast moves", "actual moves"]].agg(["mean", "max"])
        summary["error moves", "over 10 points"] = moves["error moves"].agg(
            lambda moved: f"{(moved > 0.1).sum()} of {len(moved)}"
        )
        show("With the start a few days later", summary)


def summarize(rows):
    rows = rows.assign(miss=rows["error"].abs())
    show_totals(rows)
    show_segments(rows)
    show_own(rows[rows["method"] == "xlplan"])
