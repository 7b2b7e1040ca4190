"""What can go wrong, in words that a planner can act on."""

from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Finding:
    """One error or warning. `sheet` and `cell` are empty where it has no single place."""

    message: str
    sheet: str = ""
    cell: str = ""

    @property
    def place(self) -> str:
        return f"{self.sheet}!{self.cell}" if self.cell else self.sheet

    def __str__(self) -> str:
        return f"{self.place}: {self.message}" if self.place else self.message


class XlplanError(Exception):
    """A failure whose message is written for the planner."""


class _ListedError(XlplanError):
    def __init__(self, findings: Iterable[Finding] | str) -> None:
        self.findings = (Finding(findings),) if isinstance(findings, str) else tuple(findings)
        super().__init__(self.findings)

    def __str__(self) -> str:
        return "\n".join(map(str, self.findings))


class InputError(_ListedError):
    """The inputs cannot be used. `findings` holds every problem found."""


class InfeasibleError(_ListedError):
    """No plan meets all the limits. `findings` names them, and the least change that helps."""
