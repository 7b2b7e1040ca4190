"""The final master: a small program over just the decisions that are close calls.

A mix of whole plans leaves crumbs wherever its plans differ, and its prices are only nearly right.
Here the heaviest plan is the base, and each variable rents one list or moves names of one state
to another depth, with all that follows in later campaigns. The optimum of this program is a
vertex of the whole model, so no more decisions are split than there are binding limits.
"""

from dataclasses import dataclass

import numpy as np

from xlplan.model.decompose.blend import Blend
from xlplan.model.decompose.highs import SmallProgram
from xlplan.model.flow import CATALOGS, MEASURES, ORDERS, SALES
from xlplan.model.model import Model
from xlplan.model.pricing import Priced, price, propose
from xlplan.model.problem import Floats, Mask
from xlplan.model.program import Program
from xlplan.model.replay import Plan
from xlplan.model.search import Answer, NoPlanError, Watch, relative_gap

_MOST_ROUNDS = 12
_MOST_VARIABLES = 2500  # the program is dense


@dataclass
class Choices:
    """The decisions left open."""

    depths: Mask  # [campaign, depth, state]
    lists: Mask  # [campaign, list]

    @classmethod
    def of(cls, model: Model, blend: Blend) -> "Choices":
        """Those on which the blend's plans differ, so that the blend itself stays possible."""
        base = blend.proposals[0]
        depths = np.zeros(model.flow.allowed[: len(base.depth)].shape, dtype=np.bool_)
        choices = cls(depths, np.zeros(base.rented.shape, dtype=np.bool_))
        for proposal in blend.proposals[1:]:
            t, s = np.nonzero((proposal.depth != base.depth) & (proposal.names > 0))
            choices.depths[t, proposal.depth[t, s], s] = True
            choices.lists |= proposal.rented != base.rented
        return choices

    def __len__(self) -> int:
        return int(self.depths.sum() + self.lists.sum())

    def add_close_calls(self, model: Model, blend: Blend, priced: Priced, each: int) -> None:
        """Open, in every campaign, the `each` lists and depths that cost least to switch to."""
        base = blend.proposals[0]
        change = np.abs(model.flow.depths - base.depth[:, None])
        at_base = np.take_along_axis(priced.by_depth, base.depth[:, None], axis=1)
        movable = (change > 0) & (base.names[:, None] > 0)
        depth_loss = np.where(movable, (at_base - priced.by_depth) / np.maximum(change, 1), np.inf)
        list_loss = np.where(base.rented > model.least, priced.list_values, -priced.list_values)
        list_loss[model.most <= model.least] = np.inf
        for opened, loss in ((self.depths, depth_loss), (self.lists, list_loss)):
            for t, losses in enumerate(loss):
                flat = np.where(opened[t], np.inf, losses).ravel()
                best = np.argsort(flat, kind="stable")[:each]
                opened[t].flat[best[np.isfinite(flat[best])]] = True


class Margin:
    """Maximize `gains . x`, with `columns' x <= room` and x between `least` and `most`.

    Variables are the moves, then the lists, in units of `unit` names. Rows are the limits, then
    one per state with moves: no more names can move than it has.
    """

    def __init__(self, model: Model, blend: Blend, choices: Choices) -> None:
        self.model, self.depth = model, blend.proposals[0].depth
        self.moves, self.lists = np.nonzero(choices.depths), np.nonzero(choices.lists)
        self.base = propose(
            model, self.depth, np.where(choices.lists, 0.0, blend.proposals[0].rented)
        )
        self.split = np.nonzero(choices.depths.any(axis=1))
        measures, left, in_split = self._effects()
        moves = len(self.moves[0])
        own = (self.moves[0][:, None] == self.split[0]) & (self.moves[2][:, None] == self.split[1])
        in_split[:moves] -= own

        sizes = np.append(self.base.names, blend.rented)
        self.unit = float(sizes[sizes > 0].mean()) / 10 if sizes.any() else 1.0
        limits = model.limits
        self.gains = model.value(measures, left)
        self.offset = self.base.value
        self.columns = np.hstack([limits.load(measures), -in_split])
        # The blend may pass a limit by a rounding error, and must stay possible.
        room = np.maximum(limits.bound, blend.load) - self.base.load
        self.room = np.append(room, self.base.names[self.split]) / self.unit
        self.least = np.append(np.zeros(moves), model.least[self.lists]) / self.unit
        self.most = np.append(np.full(moves, np.inf), model.most[self.lists]) / self.unit

    def _effects(self) -> tuple[Floats, Floats, Floats]:
        """Per name of each variable: measures, names left at the end, names in split states."""
        flow, campaigns = self.model.flow, len(self.depth)
        (move_t, move_d, move_s), (list_t, list_i) = self.moves, self.lists
        # In order of time, so that each campaign need only carry the variables already begun.
        begins = np.append(move_t, list_t)
        order = np.argsort(begins, kind="stable")
        place = np.argsort(order)
        names = np.zeros((len(order), flow.size))
        measures = np.zeros((len(order), campaigns, len(MEASURES)))
        in_split = np.zeros((len(order), len(self.split[0])))
        for t, depth in enumerate(self.depth):
            begun = int((begins <= t).sum())
            now = names[:begun]
            in_split[:begun, self.split[0] == t] = now[:, self.split[1][self.split[0] == t]]
            rows, d, s = place[: len(move_t)][move_t == t], move_d[move_t == t], move_s[move_t == t]
            catalogs = np.broadcast_to(flow.depths, flow.sales[t].shape)
            for q, rate in ((SALES, flow.sales[t]), (ORDERS, flow.orders[t]), (CATALOGS, catalogs)):
                measures[:begun, t, q] = now @ rate[depth, flow.states]
                measures[rows, t, q] = rate[d, s] - rate[depth[s], s]
            buyers = now * flow.buyers[t][depth, flow.states]
            buyers[rows, s] = flow.buyers[t][d, s] - flow.buyers[t][depth[s], s]
            rows, i = place[len(move_t) :][list_t == t], list_i[list_t == t]
            measures[rows, t] = flow.list_measures[t, i]
            new = np.zeros((begun, flow.classes))
            new[rows] = flow.list_entry[t, i]
            names[:begun] = flow.advance(t, now, buyers, new)
        return measures[place], names[place], in_split[place]

    def in_highs(self) -> SmallProgram:
        program = SmallProgram(np.full(len(self.room), -np.inf), self.room)
        program.add(self.gains, self.least, self.most, self.columns)
        return program

    def solve_with_cbc(self, near: Floats, duals: Floats) -> Floats:
        """Solve in PuLP and CBC, over the variables and rows that `duals` leave in play.

        `near` is an optimal point, which fixes the other variables.
        """
        reduced = self.gains - self.columns @ duals
        free = np.abs(reduced) < 1e-7
        if not free.any():
            return near
        program = Program("final_master")
        for j in np.flatnonzero(free):
            program.variable(f"x{j}", self.gains[j], self.least[j], self.most[j])
        room = np.maximum(self.room, near @ self.columns) - near[~free] @ self.columns[~free]
        for row, terms in enumerate(self.columns[free].T):
            if terms.any():
                program.row(f"r{row}", enumerate(terms.tolist()), "<=", room[row])
        values = near.copy()
        try:
            values[free] = program.solve(Watch()).values
        except NoPlanError:
            # The model file has 13 digits, too few when the limits leave room for one plan only.
            return near
        return values

    def rented(self, values: Floats) -> Floats:
        rented = self.base.rented.copy()
        rented[self.lists] = values[len(self.moves[0]) : len(self.gains)] * self.unit
        return rented

    def plan(self, values: Floats, priced: Priced) -> Plan:
        flow = self.model.flow
        rented = self.rented(values)
        counts = np.zeros(priced.by_depth.shape)
        counts[self.moves] = np.maximum(values[: len(self.moves[0])], 0) * self.unit
        names = flow.start
        for t, depth in enumerate(self.depth):
            counts[t, depth, flow.states] = np.maximum(names - counts[t].sum(axis=0), 0)
            buyers = (counts[t] * flow.buyers[t]).sum(axis=0)
            names = flow.advance(t, names, buyers, rented[t] @ flow.list_entry[t])
        return Plan.from_counts(self.model, rented, counts, priced.depth)


def as_mixed(model: Model, blend: Blend) -> Answer:
    """The blend as it stands, for when there is no time or room to tidy it."""
    counts = sum(
        weight * plan.names[:, None] * (plan.depth[:, None] == model.flow.depths)
        for weight, plan in zip(blend.weights, blend.proposals, strict=True)
    )
    plan = Plan.from_counts(model, blend.rented, np.asarray(counts), blend.proposals[0].depth)
    return Answer(plan, blend.prices, blend.bound, blend.stopped)


def settle(model: Model, blend: Blend, watch: Watch) -> Answer:
    """Turn a blend into a vertex, opening more choices until its prices prove it optimal."""
    rows = len(model.limits)
    prices, best = blend.prices, price(model, blend.prices)
    choices = Choices.of(model, blend)
    if rows and not blend.stopped:
        choices.add_close_calls(model, blend, best, 2)
    settled = None
    for _ in range(_MOST_ROUNDS):
        if not 0 < len(choices) <= _MOST_VARIABLES:
            break
        margin = Margin(model, blend, choices)
        found = margin.in_highs().solve()
        if found is None:
            break
        objective, values, duals = found
        settled = margin, values, duals
        trial = np.maximum(duals[:rows], 0)
        priced = price(model, trial)
        if priced.bound <= best.bound:
            prices, best = trial, priced
        value = margin.offset + objective * margin.unit
        opened = len(choices)
        if relative_gap(value, best.bound) > 1e-11 and not watch.over:
            _add_improvements(choices, model, blend, priced)
        if len(choices) == opened:
            break
    if settled is None:
        return as_mixed(model, blend)
    margin, values, duals = settled
    plan = margin.plan(margin.solve_with_cbc(values, duals), best)
    return Answer(plan, prices, best.bound, blend.stopped)


def _add_improvements(choices: Choices, model: Model, blend: Blend, priced: Priced) -> None:
    """Open the choices that gain most at the latest prices."""
    base, wanted = blend.proposals[0], propose(model, priced.depth, priced.rented)
    at_base = np.take_along_axis(priced.by_depth, base.depth[:, None], axis=1)
    is_wanted = wanted.depth[:, None] == model.flow.depths
    depth_gain = (
        np.where(is_wanted, (priced.values[:-1, None] - at_base), 0) * wanted.names[:, None]
    )
    list_gain = priced.list_values * (wanted.rented - base.rented)
    for opened, gain in ((choices.depths, depth_gain), (choices.lists, list_gain)):
        flat = np.where(opened, 0, gain).ravel()
        most = np.argsort(-flat, kind="stable")[: 50 + len(model.limits)]
        opened.flat[most[flat[most] > 0]] = True
