"""What a command hands to the workbook, the console and `--json`."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from xlplan.report.sheet import Sheet


@dataclass(frozen=True)
class Report:
    sheets: list[Sheet]
    lines: list[str]
    json: Callable[[], dict[str, Any]] = field(default=dict)
    solve_seconds: float | None = None  # if making the sheets is not to count as solving
