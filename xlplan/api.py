"""The Python API: read, solve, write."""

import os
from pathlib import Path

from xlplan import commands
from xlplan.excel.file.save import check_target, save_sheets
from xlplan.inputs.read import Inputs, read_inputs
from xlplan.model.search import Watch
from xlplan.model.solve import METHODS, Method
from xlplan.report.sheets import plan_sheets
from xlplan.report.solution import Solution, solve_inputs
from xlplan.xlsx.reader import WorkbookFile

__all__ = ["Inputs", "Solution", "read", "solve", "write"]


def read(path: str | os.PathLike[str]) -> Inputs:
    """Read and check a workbook. Raises InputError with every problem found."""
    return read_inputs(WorkbookFile.at(Path(path)))


def solve(inputs: Inputs, *, method: Method = "auto", time_limit: float | None = None) -> Solution:
    """Find the best plan. Raises InfeasibleError if no plan meets the limits."""
    if method not in METHODS:
        raise ValueError(f"method is {method!r}; expected one of {METHODS}")
    return Solution(solve_inputs(inputs, method, Watch(time_limit)))


def write(
    solution: Solution, source: str | os.PathLike[str], target: str | os.PathLike[str]
) -> None:
    """Save a copy of the workbook `source` as `target`, with the solution's result sheets.

    The two may be the same file. Sheets that do not match its inputs are marked out of date.
    """
    check_target(Path(source), Path(target))
    book = WorkbookFile.at(Path(source))
    inputs = read_inputs(book)
    sheets = plan_sheets(solution._result)
    save_sheets(book, sheets, Path(target), lambda owner: commands.out_of_date(book, owner, inputs))
