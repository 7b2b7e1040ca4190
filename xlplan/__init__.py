"""Catalog circulation planning in Excel.

inputs = xlplan.read("Plan.xlsx")
solution = xlplan.solve(inputs)
xlplan.write(solution, "Plan.xlsx", "Plan solved.xlsx")
"""

from typing import TYPE_CHECKING

from xlplan.errors import Finding, InfeasibleError, InputError, XlplanError

if TYPE_CHECKING:
    from xlplan.api import Inputs, Solution, read, solve, write

__version__ = "0.2.0"
__all__ = [
    "Finding",
    "InfeasibleError",
    "InputError",
    "Inputs",
    "Solution",
    "XlplanError",
    "read",
    "solve",
    "write",
]


def __getattr__(name: str) -> object:
    # Loaded on first use, so that `xlplan --help` does not wait for pandas and the solvers.
    if name not in __all__:
        raise AttributeError(f"module 'xlplan' has no attribute {name!r}")
    from xlplan import api

    return getattr(api, name)
