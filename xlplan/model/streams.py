"""The streams of pieces that a house name can get in one campaign, and the best of them.

A *send* is a piece at one place in a stream: after so many counted pieces. Send 0 is what a name
buys with no catalog, and is in every stream. In an undated plan send k is drop k.

Streams are paths through a graph whose nodes are (pieces counted, got the last mailing). A layer
of the graph takes as many mailings at once as keeps it small. So a few streams are simply listed,
in one layer, and millions take a few.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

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


@dataclass(frozen=True)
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
    def mailing(self) -> Ints:
        """Each send's mailing, from 0; -1 for send 0."""
        of_piece = {v.piece: m for m, versions in enumerate(self.mailings) for v in versions}
        return np.array([of_piece.get(piece, -1) for piece in self.piece.tolist()])


@lru_cache(maxsize=256)
def graph_of(mailings: Mailings, drops: int, past: int = 0) -> Graph:
    return Graph(mailings, drops, past)


@dataclass(frozen=True)
class Streams:
    """The streams that each state's names may get.

    Arrays by send may be longer than the graph's sends, to fit other campaigns' too.
    """

    graph: Graph
    closed: Mask  # [send, state]
    fewest: Ints  # [state], counted pieces
    forced: Mask  # [mailing, state]
    sent: Floats | None = None  # [send, state], the shares that got the graph's past mailings
    _made: dict[bytes, "Streams"] = field(
        default_factory=dict, init=False, repr=False, compare=False
    )

    def without(self, sends: Mask) -> "Streams":
        """With some sends [send] closed to all. A search asks for the same ones again and again."""
        key = sends.tobytes()
        if key not in self._made:
            self._made[key] = replace(self, closed=self.closed | sends[:, None])
        return self._made[key]

    @cached_property
    def barred(self) -> list[Floats | None]:
        """For each layer [arc, state], minus infinity where the arc is not allowed."""
        found: list[Floats | None] = []
        for layer in self.graph.layers:
            shut = layer.sends @ self.closed[: layer.sends.shape[1]] + layer.skips @ self.forced > 0
            if layer is self.graph.layers[-1]:
                shut |= layer.head[:, None] < self.fewest
            found.append(np.where(shut, -np.inf, 0.0) if shut.any() else None)
        return found

    @cached_property
    def start(self) -> Floats:
        """The share of names [node, state] at each node of the first layer."""
        if self.sent is None:
            return np.ones((1, len(self.fewest)))
        shares = self.graph.shares[0][self.graph.past]
        start = shares[:, :1] + shares[:, 1:] @ self.sent[1 : shares.shape[1]]
        return np.where(start > 1e-12, start, 0.0)

    def rank(self, gains: Floats) -> "Ranking":
        """Value every stream, when each send is worth `gains` [send, ..., state]."""
        flat = gains[: len(self.graph.piece)].reshape(len(self.graph.piece), -1)
        options: list[Floats] = []
        best = None
        for layer, barred in zip(self.graph.layers[::-1], self.barred[::-1], strict=True):
            values = layer.sends @ flat
            if barred is not None:
                by_state = values.reshape(len(values), -1, barred.shape[1])
                by_state += barred[:, None]
            if best is not None:
                values += best[layer.head]
            options.insert(0, values.reshape(layer.nodes, -1, flat.shape[1]))
            best = options[0].max(axis=1)
        assert best is not None
        if self.sent is None:
            return Ranking(self, options, best.reshape(gains.shape[1:]))
        by_node = best.reshape(len(best), -1, len(self.fewest))
        value = (np.where(self.start[:, None] > 0, by_node, 0) * self.start[:, None]).sum(axis=0)
        value += (gains.reshape(len(gains), *value.shape) * self.sent[:, None]).sum(axis=0)
        return Ranking(self, options, value.reshape(gains.shape[1:]))

    def pushed(self, gains: Floats, toward: Floats) -> Floats:
        """The best streams [send, case, state] among those that score most on `toward`."""
        push = 4 * np.abs(gains).sum(axis=0) + 1e-9
        return self.rank(gains[:, None] + toward * push).reach

    def extended(self, merit: Floats, reach: Mask | None = None) -> Mask:
        """Carry streams [send, state] on: of each later mailing, the version with most `merit`.

        NaN rules a send out. With no `reach`, the streams start empty.
        """
        graph, (at, _) = self.graph, self.graph.shares
        states, sends = np.arange(len(self.fewest)), len(graph.piece)
        reach = np.zeros(self.closed.shape, dtype=np.bool_) if reach is None else reach.copy()
        reach[0] = True
        last = np.where(reach[:sends], graph.mailing[:, None], -1).max(axis=0)
        for mailing, versions in enumerate(graph.mailings):
            own = np.flatnonzero(graph.mailing == mailing)
            if len(own):
                counted, got = np.array(graph.nodes[mailing])[
                    (at[mailing] @ reach[:sends]).argmax(0)
                ].T
                remail = np.isin(graph.piece[own], [v.piece for v in versions if v.remail])
                fits = (graph.drop[own, None] == counted + 1) & (~remail[:, None] | (got > 0))
                fits &= (last < mailing) & ~np.isnan(merit[own]) & ~self.closed[own]
                best = np.where(fits, merit[own], -np.inf).argmax(axis=0)
                reach[own[best], states] |= fits.any(axis=0)
        return reach

    @cached_property
    def impossible(self) -> Mask:
        """The states whose rules leave them no stream."""
        stranded = np.isinf(self.rank(np.zeros(self.closed.shape)).value)
        return stranded if self.sent is None else stranded | (self.sent * self.closed).any(axis=0)

    def broken(self, reach: Floats) -> Mask:
        """The states for which `reach` [send, state] is no mix of allowed streams."""
        graph, (at, spare) = self.graph, self.graph.shares
        own = reach[: len(graph.piece)]
        counted = np.array([count for count, _ in graph.nodes[-1]])
        got = (graph.mailing == np.arange(len(graph.mailings))[:, None]) @ own
        past = (graph.mailing < graph.past)[:, None]
        misses = [
            -spare @ own,
            -own,
            np.abs(own[:1] - 1),
            reach * self.closed,
            at[-1] @ own * (counted[:, None] < self.fewest),
            (1 - got) * self.forced,
            np.abs(own - self.sent[: len(own)])[1:] * past[1:] if self.sent is not None else -own,
        ]
        return np.asarray(np.vstack(misses).max(axis=0) > 1e-7)


@dataclass(frozen=True)
class Ranking:
    streams: Streams
    options: list[Floats]  # for each layer [node, choice, state], the best that each leads to
    value: Floats  # [..., state], of the best stream

    @property
    def reach(self) -> Floats:
        """The best stream, as the share [send, ..., state] that gets each send.

        Where no mailing is past, these are all 0 or 1, and held as booleans to save room.
        """
        streams, layers = self.streams, self.streams.graph.layers
        choices = [values.argmax(axis=1) for values in self.options]

        def taken(start: int) -> Mask:
            arc = start * self.options[0].shape[1] + choices[0][start]
            sends: Mask = layers[0].by_send.take(arc, axis=1)
            for number in range(1, len(layers)):
                node = layers[number - 1].head[arc]
                chosen = np.take_along_axis(choices[number], node[None], axis=0)[0]
                arc = node * self.options[number].shape[1] + chosen
                sends |= layers[number].by_send.take(arc, axis=1)
            if padding := len(streams.closed) - len(sends):
                sends = np.concatenate([sends, np.zeros((padding, sends.shape[1]), np.bool_)])
            return sends.reshape(len(sends), -1, len(streams.fewest))

        if streams.sent is None:
            return taken(0).reshape(-1, *self.value.shape)  # type: ignore[return-value]
        reach = sum(taken(node) * share for node, share in enumerate(streams.start))
        return np.asarray(reach + streams.sent[:, None]).reshape(-1, *self.value.shape)

    def following(self, counts: list[Floats]) -> Floats:
        """The reach [send, state] of a solver's names on each layer's arcs [arc, state].

        Rounding dust is left out. A node that has no names takes its best choice.
        """
        streams = self.streams
        reach = np.zeros(streams.closed.shape) if streams.sent is None else streams.sent.copy()
        at, dust = streams.start, np.maximum(1e-9 * counts[0].sum(axis=0), 1e-9)
        for layer, values, names in zip(streams.graph.layers, self.options, counts, strict=True):
            names = np.where(names > dust, names, 0.0).reshape(values.shape)
            total = names.sum(axis=1, keepdims=True)
            usual = np.arange(values.shape[1])[:, None] == values.argmax(axis=1)[:, None]
            share = np.divide(names, total, out=usual.astype(np.float64), where=total > 0)
            on_arcs = (share * at[:, None]).reshape(len(layer.head), -1)
            reach[: layer.sends.shape[1]] += layer.sends.T @ on_arcs
            at = (layer.head == np.arange(layer.head.max() + 1)[:, None]) @ on_arcs
        return reach
