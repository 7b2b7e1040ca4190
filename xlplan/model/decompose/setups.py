"""Which mailings run: a search that ends where no single change improves the plan.

At the limits' prices, the backward pass bounds what any change can gain. So most changes are ruled
out at once, and only the rest are solved, until their bound falls below the plan in hand.
"""

from dataclasses import dataclass

import numpy as np

from xlplan.errors import XlplanError
from xlplan.model.bounds import Alternatives, combinations, names_range, set_up_bound
from xlplan.model.decompose.blend import Blend, Search, best_blend
from xlplan.model.flow import CATALOGS
from xlplan.model.limits import MIN_QUANTITY
from xlplan.model.model import Model
from xlplan.model.pricing import price
from xlplan.model.problem import Floats, Mask
from xlplan.model.search import ROUGH_GAP, StoppedError, Watch

_FIRST_GAP = 1e-4
_MOST_LEAPS = 6


class NoRunsError(XlplanError):
    """No choice of mailings was found that meets the limits. `nearest` came closest."""

    def __init__(self, nearest: Model) -> None:
        super().__init__("No choice of mailings was found that meets the limits.")
        self.nearest = nearest


@dataclass(frozen=True)
class Trial:
    runs: Mask  # [campaign, piece], of the undecided ones
    model: Model
    blend: Blend

    @property
    def merit(self) -> tuple[bool, float]:
        return self.blend.meets_limits, self.blend.value

    @property
    def to_beat(self) -> float:
        """What another choice must be worth to count as better."""
        blend = self.blend
        if not blend.meets_limits:
            return blend.value * (1 - 1e-6)
        return max(blend.bound, blend.value + ROUGH_GAP / 2 * max(abs(blend.value), 1))


class RunSearch:
    def __init__(self, model: Model, watch: Watch) -> None:
        self.model, self.watch = model, watch
        self.relaxed = best_blend(model, _FIRST_GAP, watch)
        self.tried: set[bytes] = set()
        self.minimums = model.limits.of(lambda kind: kind is MIN_QUANTITY)
        runs = self.leap(model, self.relaxed)
        runs = model.undecided if model.running(runs).impossible else runs
        held = model.running(runs)
        self.best = Trial(
            runs, held, Search(held, watch, self.relaxed).run(_FIRST_GAP, least=-np.inf)
        )
        self.tried.add(runs.tobytes())

    def leap(self, held: Model, blend: Blend) -> Mask:
        """Each campaign's best choice of pieces, if prices and names stayed as in `blend`."""
        model, prices = self.model, np.where(self.minimums, 0.0, blend.prices)
        priced, runs = price(held, prices), model.undecided & (held.runs > 0)
        mailed, least = blend.measures[..., CATALOGS], model.problem.pieces.least
        for t, names in enumerate(blend.names):
            cancelled, paid = combinations(model, priced, t)
            gains = Alternatives(model, priced, t, cancelled, paid).gains(names, names)
            chosen = ~cancelled[gains.argmax()] & model.undecided[t]
            untried = chosen & ~paid[gains.argmax()] & held.undecided[t]
            runs[t] = chosen & ~(untried & (mailed[t] < np.maximum(least[t], 1)))
        return runs

    def attempt(self, runs: Mask, gap: float = ROUGH_GAP) -> bool:
        """Solve for a choice of pieces, and keep it if it is better."""
        best = self.best
        if runs.tobytes() in self.tried or self.watch.over:
            return False
        self.tried.add(runs.tobytes())
        held = self.model.running(runs)
        valued = best.blend.meets_limits
        if held.impossible or price(held, best.blend.prices, valued=valued).bound <= best.to_beat:
            return False
        search = Search(held, Watch(self.watch.remaining), best.blend)
        try:
            blend = search.run(gap, best.to_beat) if valued else search.run(gap, least=best.to_beat)
        except StoppedError:
            return False
        trial = Trial(runs, held, blend)
        if trial.merit > best.merit:
            self.best = trial
        return self.best is trial

    def changes(self) -> list[Mask]:
        """Every single change, and each campaign's best combination, most promising first."""
        model, best = self.model, self.best
        blend = best.blend
        priced = price(best.model, blend.prices, valued=blend.meets_limits)
        found: list[tuple[float, Mask]] = []
        for t, names in enumerate(blend.names):
            flips = np.eye(model.runs.shape[1], dtype=np.bool_)[model.undecided[t]]
            cancelled, paid = combinations(model, priced, t)
            runs = np.vstack([best.runs[t] ^ flips, paid | (best.runs[t] & ~cancelled)])
            runs &= model.undecided[t]
            cases = Alternatives(
                model, priced, t, model.undecided[t] & ~runs, runs | (model.runs[t] > 0)
            )
            gains = cases.gains(names, names)
            others = len(flips) + np.argsort(-gains[len(flips) :], kind="stable")[:3]
            for case in (*range(len(flips)), *others[gains[others] > 0]):
                found.append((gains[case], best.runs.copy()))
                found[-1][1][t] = runs[case]
        return [runs ^ best.runs for _, runs in sorted(found, key=lambda pair: -pair[0])]

    def improve(self) -> None:
        for _ in range(_MOST_LEAPS):
            best = self.best
            if not (
                best.blend.meets_limits
                and self.attempt(self.leap(best.model, best.blend), _FIRST_GAP)
            ):
                break
        if self.best.blend.meets_limits:
            best = self.best
            self.best = Trial(
                best.runs, best.model, best_blend(best.model, ROUGH_GAP, self.watch, best.blend)
            )
        while not self.watch.over:
            before, changes = self.best, self.changes()
            for number, change in enumerate(changes):
                self.watch.tell(f"Choosing which mailings run: {number} of {len(changes)} tried")
                self.attempt(self.best.runs ^ change)
            if self.best is before:
                break

    def bound(self) -> float:
        prices: Floats = self.best.blend.prices
        names = names_range(self.model)
        return min(
            self.relaxed.bound, set_up_bound(self.model, price(self.best.model, prices), names)
        )


def choose_runs(model: Model, watch: Watch) -> tuple[Model, Blend, float]:
    """The model with its pieces decided, its blend, and a bound on every choice of pieces."""
    search = RunSearch(model, watch)
    search.improve()
    best = search.best
    if not best.blend.meets_limits:
        raise StoppedError if watch.over else NoRunsError(best.model)
    return best.model, best.blend, search.bound()
