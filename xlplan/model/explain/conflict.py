"""Why no plan is possible, and the least change that would allow one."""

from dataclasses import dataclass, replace

import numpy as np

from xlplan.model.calendar import UNMAILED
from xlplan.model.methods.decompose.blend import Search
from xlplan.model.methods.decompose.master import Master
from xlplan.model.model import Model
from xlplan.model.names.flow import RUNS
from xlplan.model.pricing import best_proposal, price
from xlplan.model.problem import Floats, Ints, Mask
from xlplan.model.search import Watch

# What easing a limit costs when we would rather it stayed, against 1 for the others.
_RELUCTANCE = 1e4


@dataclass(frozen=True)
class Change:
    rows: list[int]  # the limit rows that need it
    limit: float  # the new figure


@dataclass(frozen=True, eq=False)
class Conflict:
    rows: Mask  # [limit row], those that cannot all hold
    committed: Mask  # [campaign, channel], where names that must be taken add to the trouble
    forced_drops: Mask  # [campaign, segment], where a minimum of drops does
    required: Mask  # [campaign, piece], where a set-up or minimum that must be met does
    remedies: list[list[Change]]  # any one of these sets of changes is enough
    prices: Floats  # [limit row], which prove it

    def eased_by(self, model: Model, looser: Model) -> bool:
        """Whether a looser model comes nearer to meeting the limits than `model` does."""
        before, after = (price(m, self.prices, valued=False).bound for m in (model, looser))
        return after > before + 1e-7 * abs(before)


def find_conflict(model: Model, groups: Ints, watch: Watch) -> Conflict | None:
    """Rows in one of `groups` [limit row] come from one figure, and so change together.

    None if the limits can be met once minimum orders and undecided set-ups are set aside.
    """
    search = Search(model, watch, groups=groups)
    master, kinds = search.master, model.limits.kinds
    _, prices = search.least_excess(1.0, -np.inf)
    if not master.excess.any():
        return None
    involved = prices * master.scales.rows > 1e-9
    all_at_once = _changes(master, prices)
    remedies = []
    for kind in dict.fromkeys(kinds[row] for row in np.flatnonzero(involved)):
        eased = np.isin(np.arange(groups.max() + 1), groups[[k is kind for k in kinds]])
        _, found = search.least_excess(np.where(eased, 1, _RELUCTANCE), -np.inf)
        if not master.excess[~eased].any():
            remedies.append(_changes(master, found))
    return Conflict(involved, *_rules_involved(model, prices), remedies or [all_at_once], prices)


def _changes(master: Master, prices: Floats) -> list[Change]:
    limits, groups = master.model.limits, master.groups
    changes = []
    for group in np.flatnonzero(master.excess):
        rows = np.flatnonzero((groups == group) & (prices > 0)).tolist()
        limit = limits.limit[rows[0]] + limits.sign[rows[0]] * master.excess[group]
        changes.append(Change(rows, float(limit)))
    return changes


def _rules_involved(model: Model, prices: Floats) -> tuple[Mask, Mask, Mask]:
    """The commitments that the plan nearest to feasible would drop if it could."""
    flow = model.flow
    priced = price(model, prices, valued=False)
    names = best_proposal(model, priced).names
    tiny = 1e-9 * float(np.abs(priced.weights).max())
    eased = [replace(streams, fewest=0 * streams.fewest) for streams in model.streams]
    unforced = [s.rank(gains).value for s, gains in zip(eased, priced.gains, strict=True)]
    forced = (np.array(unforced) > np.array([r.value for r in priced.rankings]) + tiny) * names
    committed = (model.least > 0) & (priced.channel_values < -tiny)
    required = model.problem.pieces.required[: len(names)] & (priced.weights[..., RUNS] < -tiny)
    required[:, UNMAILED] = False
    return committed, flow.sum_by_segment(forced) > 0, required
