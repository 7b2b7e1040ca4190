"""What the first rows of a table show of its columns."""

import re
from collections.abc import Iterable, Sequence
from itertools import combinations, product

import numpy as np

from xlplan.history.read.columns import Role, Top, words
from xlplan.history.read.shop import vocabulary
from xlplan.inputs.parse.numbers import readings


def is_count(top: Top, column: int, least_rows: int) -> bool:
    """Small whole numbers, mostly ones and twos, with no sign of being money."""
    figures = np.abs(top.numbers(column))
    figures = figures[figures > 0]
    return bool(
        len(figures) >= least_rows
        and (figures == figures.round()).all()
        and np.median(figures) <= 4
        and not re.search(r"[$€£]", "".join(top.cells(column)))
    )


def _clearly(first: float, second: float) -> bool | None:
    """Which of two readings the rows bear out, from the share of them that fits each."""
    if max(first, second) < 0.6 or abs(first - second) < 0.25:
        return None
    return first > second


def is_unit_price(top: Top, price: int, quantity: int, item: int | None) -> bool | None:
    """Whether a line of several items shows the price of one, going by the lines of one."""
    items = [""] * len(top.rows) if item is None else top.cells(item)
    rows = list(zip(items, top.numbers(price), top.numbers(quantity), strict=True))
    singles = {(name, round(figure, 2)) for name, figure, count in rows if count == 1}
    known = {name for name, _ in singles}
    several = [row for row in rows if row[2] > 1 and row[0] in known]
    if len(several) < 3:
        return None
    return _clearly(
        sum((name, round(figure, 2)) in singles for name, figure, _ in several) / len(several),
        sum((name, round(figure / n, 2)) in singles for name, figure, n in several) / len(several),
    )


def adds_up(top: Top, part: int, whole: int, others: Role, quantity: int | None = None) -> bool:
    """Whether one column is another with some of the `others`, or times a quantity."""
    named = (c for c in others.places(top.headers) if c not in (part, whole))
    columns = [c for c in named if top.mostly(c, readings)][:6]
    extras = np.abs(np.nan_to_num([top.numbers(c) for c in columns])).reshape(-1, len(top.rows))
    signs = np.array(
        [-1 if re.search("disc|coupon", words(top.headers[c])) else 1 for c in columns]
    )
    base, total = np.array(top.numbers(part)), np.array(top.numbers(whole))
    bases = [base] if quantity is None else [base, base * top.numbers(quantity)]
    rows = (base > 0) & (total > 0) & (base != total)
    return bool(rows.any()) and any(
        np.mean(np.abs(start + (signs * used) @ extras - total)[rows] < 0.011) >= 0.8
        for start in bases
        for used in product((0, 1), repeat=len(columns))
    )


def tax_by_sums(top: Top, amount: int, taxes: Sequence[int]) -> bool | None:
    """Whether the amount includes the tax, going by how the other columns add up to it."""
    tax = np.abs(np.nan_to_num([top.numbers(c) for c in taxes])).sum(axis=0)
    total = np.abs(top.numbers(amount))
    if not (rows := (tax > 0) & (total > 0)).any():
        return None
    columns = [c for c in range(len(top.headers)) if c != amount and c not in taxes]
    others = [
        np.abs(np.nan_to_num(top.numbers(c)))[rows] for c in columns if top.mostly(c, readings)
    ]
    # One other column, or two: shipping is added, and a discount taken off.
    sums = [*others, *(s for a, b in combinations(others[:25], 2) for s in (a + b, abs(a - b)))]
    less, more = (
        max((float(np.mean(np.abs(s - target[rows]) < 0.011)) for s in sums), default=0)
        for target in (total - tax, total + tax)
    )
    return _clearly(less, more)


def tax_by_rate(top: Top, amount: int, taxes: Sequence[int]) -> bool | None:
    """Whether the amount includes the tax, going by which reading gives round rates."""
    tax, total = np.abs(top.numbers(taxes[0])), np.abs(top.numbers(amount))
    if (rows := (tax > 0) & (total > tax)).sum() < 3:
        return None
    tax, total = tax[rows], total[rows]
    inside, outside = (
        float(np.mean(np.abs((tax / base * 400).round() / 400 * base - tax) < 0.0056))
        for base in (total - tax, total)
    )
    return _clearly(inside, outside)


def _few_values(top: Top, columns: Iterable[int]) -> dict[int, set[str]]:
    values = {c: set(top.filled(c)) for c in columns}
    return {c: cells for c, cells in values.items() if 1 < len(cells) <= 15}


def status_columns(top: Top, free: Iterable[int]) -> list[int]:
    """Those that hold little else than words for paid and unpaid, whatever their header."""
    bad = f"{vocabulary.UNPAID}|{vocabulary.REFUNDED}"
    found = []
    for column, cells in _few_values(top, free).items():
        texts = [words(cell) for cell in cells]
        unpaid = sum(bool(re.search(bad, text)) for text in texts)
        known = sum(bool(re.search(f"{bad}|{vocabulary.PAID}|pending", text)) for text in texts)
        if unpaid and known > len(texts) / 2 and max(map(len, texts)) < 30:
            found.append(column)
    return found


def currency_columns(top: Top, free: Iterable[int]) -> list[int]:
    codes = set(vocabulary.CURRENCIES.split())
    values = _few_values(top, free)
    return [c for c, cells in values.items() if {cell.upper() for cell in cells} <= codes]


def heads_groups(top: Top) -> bool:
    """Whether the first column names each customer once, above their rows and their total."""
    labels = set(top.filled(0))
    totals = (re.match(vocabulary.TOTAL_OF, label, re.IGNORECASE) for label in labels)
    named = sum(bool(found and (found["after"] or found["before"]) in labels) for found in totals)
    return named >= max(2, len(labels) / 4)
