"""What is left for the plan to decide, once the locks have had their say."""

from typing import NamedTuple

import numpy as np

from xlplan.model.names.flow import Flow
from xlplan.model.names.graph import graph_of
from xlplan.model.names.streams import Streams
from xlplan.model.problem import Floats, Locks, Mask


class Decisions(NamedTuple):
    """See `Model` for the axes."""

    streams: list[Streams]
    least: Floats
    most: Floats
    placed: Floats
    offered: Mask


def open_decisions(flow: Flow, locks: Locks | None) -> Decisions:
    problem, offered = flow.problem, flow.channel_open
    lists, sources, streams = problem.lists, problem.sources, flow.streams[: problem.campaigns]
    least = np.hstack([lists.least, sources.buyers * ~sources.optional])
    most, placed = np.hstack([lists.most, sources.buyers]), np.zeros(offered.shape)
    if locks:
        streams = [_locked(flow, locks, t) for t in range(problem.campaigns)]
        placed, offered = np.nan_to_num(locks.placed), offered & np.isnan(locks.placed)
        fixed = np.isfinite(locks.total)
        least = np.maximum(np.where(fixed, locks.total, least), placed.sum(axis=1))
        most = np.where(fixed, locks.total, np.maximum(most, placed.sum(axis=1)))
    most = np.where(offered.any(axis=1), most, np.minimum(most, placed.sum(axis=1)))
    return Decisions(streams, least, most, placed, offered)


def _locked(flow: Flow, locks: Locks, t: int) -> Streams:
    free, past = flow.streams[t], int(locks.past[t])
    graph = graph_of(free.graph.mailings, free.graph.drops, past) if past else free.graph
    closed = free.closed | locks.skipped[t, flow.piece[t]][:, flow.segment]
    forced = locks.mailed[t, : len(graph.mailings)][:, flow.segment]
    return Streams(graph, closed, free.fewest, forced, locks.sent[t] if past else None)
