"""Figures in sentences."""

import math
from collections.abc import Iterable
from itertools import groupby

from xlplan.inputs.read import Inputs


def money(inputs: Inputs, amount: float) -> str:
    digits = 2 if 0 < abs(amount) < 100 and abs(amount - round(amount)) > 0.005 else 0
    return (
        f"{'-' if amount < 0 else ''}{inputs.settings['currency_symbol']}{abs(amount):,.{digits}f}"
    )


def about(amount: float) -> float:
    """Three significant digits: a price at the margin is not good for more."""
    return round(amount, 2 - math.floor(math.log10(abs(amount)))) if amount else 0.0


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def campaigns(indexes: Iterable[int]) -> str:
    """Campaigns, counted from 0, as "campaigns 1 to 3, 7"."""
    numbers = sorted({int(index) + 1 for index in indexes})
    runs = [[n for _, n in run] for _, run in groupby(enumerate(numbers), lambda p: p[1] - p[0])]
    parts = [f"{run[0]} to {run[-1]}" if len(run) > 2 else ", ".join(map(str, run)) for run in runs]
    return f"campaign{'s' * (len(numbers) > 1)} {', '.join(parts)}"


def next_campaign(inputs: Inputs) -> str:
    start = inputs.start_of(0)
    return f"campaign 1, {start:%B %Y}" if start else "campaign 1"
