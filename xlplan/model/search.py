"""What the two solve methods have in common: their answer, their failures and their clock."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field

from xlplan.errors import XlplanError
from xlplan.model.problem import Floats
from xlplan.model.replay import Plan

EXACT_GAP = 1e-7
ROUGH_GAP = 1e-6  # good enough to compare plans, and to finish from
NEAR_GAP = 1e-3  # what counts as optimal when there are yes-or-no decisions
GRACE_SECONDS = 1.0


def relative_gap(value: float, bound: float) -> float:
    return max(0.0, bound - value) / max(abs(value), 1.0)


@dataclass(frozen=True, eq=False)
class Answer:
    plan: Plan
    prices: Floats  # [limit row]: total value gained per unit that the limit is eased
    bound: float  # no plan is worth more
    stopped: bool = False  # the search was cut short


class NoPlanError(Exception):
    """No plan meets the limits: proved, except among set-ups that the fast method searches."""


class StoppedError(XlplanError):
    def __init__(
        self,
    ) -> None:
        super().__init__("Stopped before a plan that meets the limits was found. Allow more time.")


class SolverError(XlplanError):
    """A solver failed, or gave an answer that did not stand up to the replay."""


@dataclass
class Watch:
    """Tells a search when to stop, and passes its progress on."""

    time_limit: float | None = None
    progress: Callable[[str], None] | None = None
    interrupted: bool = False
    started: float = field(default_factory=time.monotonic)

    @property
    def remaining(self) -> float:
        if self.time_limit is None:
            return math.inf
        return self.started + self.time_limit - time.monotonic()

    @property
    def over(self) -> bool:
        return self.interrupted or self.remaining <= 0

    @property
    def long_over(self) -> bool:
        """A search with nothing to show yet gets a moment more."""
        return self.interrupted or self.remaining < -GRACE_SECONDS

    def tell(self, message: str) -> None:
        if self.progress:
            self.progress(message)
