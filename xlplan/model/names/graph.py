"""The streams of pieces that a campaign offers, as paths through a graph.

A *send* is a piece at one place in a stream: after so many counted pieces. Send 0 is what a name
buys with no catalog, and is in every stream. In an undated plan send k is drop k.

The nodes are (pieces counted, got the last mailing). A layer
of the graph takes as many mailings at once as keeps it small. So a few streams are simply listed,
in one layer, and millions take a few.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from xlplan.model.arrays import Floats, Ints, Mask
from xlplan.model.calendar import UNMAILED, Pieces

_MOST_ARCS = 64  # in a layer of more than one mailing

Node = tuple[int, bool]
Send = tuple[int, int]  # piece, and the drop that it responds as, from 1


class Version(NamedTuple):
    piece: int
    remail: bool
    counted: bool


Mailings = tuple[tuple[Version, ...], ...]


def house_mailings(pieces: Pieces, period: int) -> Mailings:
    """Every mailing of a period, with those of its versions that house names can get."""
    found: list[list[Version]] = [[] for _ in range(pieces.mailing[period].max())]
    for piece in np.flatnonzero(pieces.house[period] & ~pieces.cancelled[period]).tolist():
        at = period, piece
        version = Version(piece, bool(pieces.remail[at]), bool(pieces.counted[at]))
        found[pieces.mailing[at] - 1].append(version)
    return tuple(map(tuple, found))


@dataclass(frozen=True, eq=False)
class Layer:
    """Arcs are by node, then choice. A node with fewer choices repeats its first."""

    nodes: int
    sends: Floats  # [arc, send], 1 where the arc takes it
    skips: Floats  # [arc, mailing]
    head: Ints  # [arc], a node of the next layer; in the last layer, the pieces counted
    distinct: Mask  # [arc]

    @cached_property
    def by_send(self) -> Mask:
        return np.ascontiguousarray(self.sends.T > 0)

    @cached_property
    def _countdown(self) -> NDArray[np.uint8]:
        return np.arange(len(self.head) // self.nodes, dtype=np.uint8)[::-1, None].copy()

    def first_best(self, values: Floats, best: Floats) -> Ints:
        """`values.argmax(axis=-2)`, which NumPy would work out one state at a time."""
        found = np.maximum.reduce((values == best).view(np.uint8) * self._countdown, axis=-2)
        return np.asarray(len(self._countdown) - 1 - found, dtype=np.intp)


class Graph:
    """The streams through `mailings`, of at most `drops` counted pieces.

    The first `past` mailings are not open to choice: the layers start after them.
    """

    def __init__(self, mailings: Mailings, drops: int, past: int) -> None:
        self.mailings, self.drops, self.past = mailings, drops, past
        sends: dict[Send, int] = {(UNMAILED, 0): 0}
        self.nodes: list[list[Node]] = [[(0, False)]]  # before each mailing, and after the last
        for number in range(len(mailings)):
            steps = [step for node in self.nodes[-1] for step in self._steps(number, node)]
            for send in sorted({send for send, _ in steps if send}):
                sends[send] = len(sends)
            self.nodes.append(sorted({head for _, head in steps}))
        self._sends = sends
        self.piece, self.drop = np.array(list(sends), dtype=np.intp).T
        self.layers = self._layers()

    def _steps(self, mailing: int, node: Node) -> list[tuple[Send | None, Node]]:
        """Skipping comes first, so that a tie goes to the lighter stream."""
        counted, got_last = node
        remailed = any(v.remail for later in self.mailings[mailing + 1 :][:1] for v in later)
        return [(None, (counted, False))] + [
            ((v.piece, counted + 1), (counted + v.counted, remailed))
            for v in self.mailings[mailing]
            if counted < self.drops and (got_last or not v.remail)
        ]

    def _layers(self) -> list[Layer]:
        layers: list[Layer] = []
        start, end = self.past, len(self.mailings)
        while not layers or start < end:
            paths: list[list[tuple[list[Send | None], Node]]]
            paths, stop = [[([], node)] for node in self.nodes[start]], start
            while stop < end:
                longer = [
                    [([*path, s], head) for path, at in some for s, head in self._steps(stop, at)]
                    for some in paths
                ]
                if stop > start and max(map(len, longer)) * len(longer) > _MOST_ARCS:
                    break
                paths, stop = longer, stop + 1
            choices = max(map(len, paths))
            arcs = [arc for some in paths for arc in some + some[:1] * (choices - len(some))]
            sends, skips = np.zeros((len(arcs), len(self._sends))), np.zeros((len(arcs), end))
            sends[:, 0] = not layers
            for arc, (path, _) in enumerate(arcs):
                sends[arc, [self._sends[send] for send in path if send]] = 1
                skips[arc, start:stop] = [send is None for send in path]
            head = [node[0] if stop == end else self.nodes[stop].index(node) for _, node in arcs]
            distinct = np.arange(choices) < np.array([len(some) for some in paths])[:, None]
            layers.append(Layer(len(paths), sends, skips, np.array(head), distinct.ravel()))
            start = stop
        return layers

    @cached_property
    def shares(self) -> tuple[list[Floats], Floats]:
        """Matrices that take `reach` [send, state] to shares that may not be negative.

        First those at each node [mailing][node, send], before that mailing and after the last;
        then those of the names open to a remail that do not get it.
        """
        unit = np.eye(len(self.piece))
        at, spare = [unit[:1]], [unit[0] * 0]
        for mailing, versions in enumerate(self.mailings):
            before, after = self.nodes[mailing], self.nodes[mailing + 1]
            shares = np.zeros((len(after), len(unit)))
            for counted in sorted({counted for counted, _ in before}):
                here = [node for node in before if node[0] == counted]
                left = sum(at[-1][before.index(node)] for node in here)
                remailed = at[-1][before.index(here[-1])] * here[-1][1]
                for send, head in self._steps(mailing, here[-1])[1:]:
                    assert send
                    taken = unit[self._sends[send]]
                    left, shares[after.index(head)] = (
                        left - taken,
                        shares[after.index(head)] + taken,
                    )
                    if any(v.remail and v.piece == send[0] for v in versions):
                        remailed = remailed - taken
                shares[after.index((counted, False))] += left
                spare += [np.asarray(left), remailed]
            at.append(shares)
        return at, np.array(spare)

    @cached_property
    def eligible(self) -> list[tuple[slice, Floats]]:
        """Each mailing's sends, and a matrix that takes `reach` to the share that can get them."""
        found = []
        for mailing, (nodes, at) in enumerate(zip(self.nodes[:-1], self.shares[0], strict=False)):
            own = np.flatnonzero(self.mailing == mailing)
            open_to = np.zeros((len(self.piece), len(nodes)))
            for place, node in enumerate(nodes):
                open_to[[self._sends[s] for s, _ in self._steps(mailing, node) if s], place] = 1
            if len(own):
                found.append((slice(own[0], own[-1] + 1), open_to[own] @ at))
        return found

    @cached_property
    def mailing(self) -> Ints:
        """Each send's mailing, from 0; -1 for send 0."""
        of_piece = {v.piece: m for m, versions in enumerate(self.mailings) for v in versions}
        return np.array([of_piece.get(piece, -1) for piece in self.piece.tolist()])


@lru_cache(maxsize=256)
def graph_of(mailings: Mailings, drops: int, past: int = 0) -> Graph:
    return Graph(mailings, drops, past)
