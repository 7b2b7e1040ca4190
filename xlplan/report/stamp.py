"""Which sheets are ours, and whether they still match the inputs.

A sheet is ours if it has one of our names *and* our stamp in A2. So a planner's own "Summary" is
never touched, and neither is a copy of ours that they keep under another name.
"""

import re
from collections.abc import Callable, Iterable
from datetime import datetime
from itertools import count

_LEAD = "xlplan results"
OUT_OF_DATE = f"{_LEAD}, OUT OF DATE: they no longer match the inputs. Run it again before use."

PLAN_SHEETS = (
    "Summary", "Circulation Plan", "Reasons", "Rental Plan", "House Plan", "Cash Flow",
    "House List", "Lifetime Value", "Limits", "Comparison", "P&L",
)  # fmt: skip
CALENDAR_SHEETS = ("Mail Plan", "Run or Cancel", "Monthly Cash")  # of dated plans only
LOCK_COSTS = "Lock Costs"
SCENARIO_RESULTS, SENSITIVITY, RISK, LIST_ADVICE = (
    "Scenario Results", "Sensitivity", "Risk", "List Advice",
)  # fmt: skip
# These say nothing of the current inputs, so they are never out of date.
PROBLEMS, BACKTEST = "Problems", "Backtest"
BUDGET, BUDGET_DATA, EARLIER_BUDGET = "Budget", "Budget Data", "Earlier Budget"
TRACKING_SHEETS = PLAN_VS_ACTUAL, KEY_CODE_RESULTS, REFORECAST = (
    "Plan vs Actual", "Key Code Results", "Reforecast",
)  # fmt: skip
DATED_SHEETS = (
    *PLAN_SHEETS,
    *CALENDAR_SHEETS,
    LOCK_COSTS,
    SCENARIO_RESULTS,
    SENSITIVITY,
    RISK,
    LIST_ADVICE,
)


def stamp(fingerprint: str = "") -> str:
    inputs = f", inputs {fingerprint}" if fingerprint else ""
    when = f"{datetime.now():%Y-%m-%d %H:%M}"
    return f"{_LEAD}, {when}{inputs}. Each run replaces this sheet."


def fingerprint_in(text: str) -> str | None:
    found = re.search(r", inputs (\w+)\.", text)
    return found[1] if found else None


class Ownership:
    """Finds our sheets among a workbook's `names`. `stamp_of` reads a sheet's cell A2."""

    def __init__(self, names: Iterable[str], stamp_of: Callable[[str], object]) -> None:
        self._names = {name.casefold(): name for name in names}
        self.stamp_of = stamp_of

    def existing(self, name: str) -> str | None:
        """The name that our sheet `name` has in this workbook, if it is there."""
        pattern = re.compile(rf"{name}(?: \(xlplan(?: \d+)?\))?", re.IGNORECASE)
        named = (actual for actual in self._names.values() if pattern.fullmatch(actual))
        return next((a for a in named if str(self.stamp_of(a)).startswith(_LEAD)), None)

    def name_for(self, name: str) -> str:
        """Where to write our sheet `name`."""
        candidates = (
            {0: name, 1: f"{name} (xlplan)"}.get(n, f"{name} (xlplan {n})") for n in count()
        )
        return self.existing(name) or next(c for c in candidates if c.casefold() not in self._names)
