"""Why no plan is possible, and the least change that would allow one."""

from dataclasses import dataclass

import numpy as np

from xlplan.model.decompose.blend import Master
from xlplan.model.model import Model
from xlplan.model.pricing import price, propose
from xlplan.model.problem import Floats, Ints, Mask
from xlplan.model.search import Watch

# What easing a limit costs when we would rather it stayed, against 1 for the others.
_RELUCTANCE = 1e4


@dataclass(frozen=True)
class Change:
    rows: list[int]  # the limit rows that need it
    limit: float  # the new figure


@dataclass(frozen=True)
class Conflict:
    rows: Mask  # [limit row], those that cannot all hold
    committed: Mask  # [campaign, list], where committed names add to the trouble
    forced_drops: Mask  # [campaign, segment], where a minimum of drops does
    remedies: list[list[Change]]  # any one of these sets of changes is enough


def find_conflict(model: Model, groups: Ints, watch: Watch) -> Conflict | None:
    """Rows in one of `groups` [limit row] come from one figure, and so change together.

    None if the limits can be met once minimum orders are set aside.
    """
    master = Master(model, groups)
    prices = master.least_excess(np.ones(master.groups), watch, prove_only=False)
    if not master.excess.any():
        return None
    involved = prices * master.row_scale > 1e-9
    all_at_once = _changes(master, groups, prices)
    remedies = []
    kinds = model.limits.kinds
    for kind in dict.fromkeys(kinds[row] for row in np.flatnonzero(involved)):
        eased = np.isin(np.arange(master.groups), groups[[k is kind for k in kinds]])
        found = master.least_excess(np.where(eased, 1, _RELUCTANCE), watch, prove_only=False)
        if not master.excess[~eased].any():
            remedies.append(_changes(master, groups, found))
    return Conflict(involved, *_rules_involved(model, prices), remedies or [all_at_once])


def _changes(master: Master, groups: Ints, prices: Floats) -> list[Change]:
    limits = master.model.limits
    changes = []
    for group in np.flatnonzero(master.excess):
        rows = np.flatnonzero((groups == group) & (prices > 0)).tolist()
        limit = limits.limit[rows[0]] + limits.sign[rows[0]] * master.excess[group]
        changes.append(Change(rows, float(limit)))
    return changes


def _rules_involved(model: Model, prices: Floats) -> tuple[Mask, Mask]:
    """The commitments that the plan nearest to feasible would drop if it could."""
    flow = model.flow
    priced = price(model, prices, valued=False)
    names = propose(model, priced.depth, priced.rented).names
    tiny = 1e-9 * float(np.abs(priced.weights).max())
    reward = flow.reward(priced.weights, slice(len(names)))
    unforced = np.array(
        [
            np.where(
                flow.depths < priced.depth[t],
                flow.depth_values(t, reward[t], priced.values[t + 1]),
                -np.inf,
            ).max(axis=0)
            for t in range(len(names))
        ]
    )
    forced = (unforced > priced.values[:-1] + tiny) * names
    return (model.least > 0) & (priced.list_values < -tiny), flow.sum_by_segment(forced) > 0
