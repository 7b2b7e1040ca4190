"""How many of a segment's names take each version of a mailing, given what they have had.

The plan says how many get each piece, but not who. Taking every mailing from the top could use up
the drops of names that a later one needs, so the rest of the campaign is looked at too.
"""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

import highspy
import numpy as np

from xlplan.handoff.campaign import Campaign
from xlplan.model.methods.decompose.highs import SmallProgram
from xlplan.model.problem import Floats, Ints, Mask
from xlplan.model.search import SolverError

# In falling order: place every catalog, keep Min drops, give each piece as the drop that the plan
# shows, and sell most.
_PLACED, _TOO_FEW, _OTHER_DROP, _SALES = 10_000.0, 200.0, 2.0, 0.5
_SHOWN_TO = 0.05  # the Circulation Plan rounds a cell's average drop


def node_of(counted: Ints, got_last: Mask) -> Ints:
    """Where names stand: how many counted pieces they have had, and whether the last mailing."""
    return np.asarray(2 * counted + got_last)


class Arc(NamedTuple):
    mailing: int
    node: int
    piece: int  # 0 to skip the mailing
    head: int  # the node after it
    sales: float


class Routes:
    def __init__(self, campaign: Campaign, quantities: Floats) -> None:
        """`quantities` are [piece, segment]."""
        self._campaign, self._quantities = campaign, quantities
        self._drops, self._t = campaign.house("drop"), campaign.number
        self._pieces, self._house = campaign.problem.pieces, campaign.problem.house
        self._added = (self._house.drop_sales * (1 - self._house.cannibalization))[self._t]

    def _arcs(self, mailing: int, segment: int, node: int) -> list[Arc]:
        t, pieces, (counted, got_last) = self._t, self._pieces, divmod(node, 2)
        arcs = [Arc(mailing, node, 0, 2 * counted, 0.0)]
        if counted < self._house.max_drops[t, segment]:
            for piece in self._campaign.versions(mailing):
                if self._quantities[piece, segment] and (got_last or not pieces.remail[t, piece]):
                    head = 2 * (counted + int(pieces.counted[t, piece])) + 1
                    sales = pieces.index[t, piece] * self._added[segment, counted]
                    arcs.append(Arc(mailing, node, piece, head, float(sales)))
        return arcs

    def choose(
        self, mailing: int, segment: int, names: Mapping[int, int]
    ) -> dict[int, list[tuple[int, int]]]:
        """From the `names` at each node to pairs of piece and count, the richest route first."""
        offers = [arc for node in names for arc in self._arcs(mailing, segment, node) if arc.piece]
        wanted = {arc.piece: int(self._quantities[arc.piece, segment]) for arc in offers}
        # With no calendar a drop has one node to take from, and those who skip it get no more.
        if not (offers and self._campaign.problem.calendar) or (
            len(wanted) == 1 and sum(wanted.values()) >= sum(names[arc.node] for arc in offers)
        ):
            return {a.node: [(a.piece, min(wanted[a.piece], names[a.node]))] for a in offers}
        arcs, nodes = list[Arc](), set(names)
        for later in range(mailing, self._campaign.mailing.max() + 1):
            layer = [arc for node in sorted(nodes) for arc in self._arcs(later, segment, node)]
            arcs, nodes = arcs + layer, {arc.head for arc in layer}
        return _richest_first(dict(zip(arcs, self._counts(arcs, segment, names), strict=True)))

    def _counts(self, arcs: list[Arc], segment: int, names: Mapping[int, int]) -> list[int]:
        """The names on each arc."""
        mailing, node, piece, head, sales = map(np.array, zip(*arcs, strict=True))
        stop_mailing, stop_node = np.unique([mailing, node], axis=1)[..., None]
        leaving = (mailing == stop_mailing) & (node == stop_node)
        balance = 1.0 * leaving - ((mailing + 1 == stop_mailing) & (head == stop_node))
        supply = [names.get(n, 0) for n in stop_node.ravel().tolist()] * (
            stop_mailing.ravel() == mailing[0]
        )
        pieces = np.unique(piece[piece > 0])
        taking, most = 1.0 * (piece == pieces[:, None]), self._quantities[pieces, segment]
        shown = self._drops[pieces, segment]
        off = np.nan_to_num(node // 2 + 1 - shown[:, None]) * taking
        leeway = _SHOWN_TO * most * (shown % 1 > 0)
        program = SmallProgram(
            np.concatenate([supply, 0 * most, -leeway]), np.concatenate([supply, most, leeway])
        )
        too_few = (mailing == mailing[-1]) & (head // 2 < self._house.min_drops[self._t, segment])
        gains = _PLACED * (piece > 0) - _TOO_FEW * too_few + _SALES * sales / (sales.max() or 1)
        rows = np.vstack([balance, taking, off])
        excess = np.eye(len(rows))[-len(pieces) :]  # over or under the drop that the plan shows
        gains = np.append(gains, np.full(2 * len(pieces), -_OTHER_DROP))
        program.add(gains, 0 * gains, 0 * gains + np.inf, np.vstack([rows.T, excess, -excess]))
        whole = np.full(len(arcs), highspy.HighsVarType.kInteger.value, dtype=np.uint8)
        program.highs.changeColsIntegrality(len(arcs), np.arange(len(arcs), dtype=np.int32), whole)
        program.set(mip_rel_gap=0.0, mip_abs_gap=_OTHER_DROP)
        if (found := program.solve()) is None:
            name = self._campaign.problem.segments.name(segment)
            raise SolverError(f"The catalogs of {name} could not be dealt out. Please report this.")
        return [round(count) for count in found[1][: len(arcs)]]


def _richest_first(counts: dict[Arc, int]) -> dict[int, list[tuple[int, int]]]:
    """Take the names off the arcs, always along the route that sells most. Arcs are by mailing."""
    first, choices = min(counts).mailing, defaultdict(list)
    while counts := {arc: count for arc, count in counts.items() if count}:
        best: dict[tuple[int, int], tuple[float, list[Arc]]] = {}
        for arc in reversed(counts):
            sales, rest = best.get((arc.mailing + 1, arc.head), (0.0, []))
            # Of two routes that sell alike, the one that starts sooner.
            if arc.sales + sales > best.get((arc.mailing, arc.node), (-1.0,))[0] + 1e-12:
                best[arc.mailing, arc.node] = arc.sales + sales, [arc, *rest]
        _, route = max(found for (mailing, _), found in best.items() if mailing == first)
        names = min(counts[arc] for arc in route)
        choices[route[0].node].append((route[0].piece, names))
        counts |= {arc: counts[arc] - names for arc in route}
    return choices
