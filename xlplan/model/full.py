"""The whole model as one PuLP program: the reference method.

There is a variable for the names that get each exact number of drops. That makes "drop k only
after drop k - 1" hold by itself, and needs one row per state and campaign.
"""

from dataclasses import replace
from itertools import product

import numpy as np

from xlplan.errors import InputError
from xlplan.model.flow import CATALOGS, MEASURES, ORDERS, SALES
from xlplan.model.model import Model
from xlplan.model.pricing import price
from xlplan.model.problem import Floats, Ints
from xlplan.model.program import Program, Result
from xlplan.model.replay import Plan, replay
from xlplan.model.search import Answer, StoppedError, Watch

MOST_VARIABLES = 1_000_000


def _terms(variables: Ints, coefficients: Floats | float) -> list[tuple[int, float]]:
    """Pair variables with coefficients, without absent variables (-1) and zeros."""
    spread = np.broadcast_to(coefficients, variables.shape)
    used = (variables >= 0) & (spread != 0)
    return list(zip(variables[used].tolist(), spread[used].tolist(), strict=True))


class FullProgram:
    """Variables are named by index, since planners' labels may clash or be illegal."""

    def __init__(self, model: Model, *, minimums: bool, watch: Watch | None = None) -> None:
        self.model, self.watch = model, watch or Watch()
        if model.size > MOST_VARIABLES:
            raise InputError(
                f"The whole model would have {model.size:,} variables, and the limit is "
                f"{MOST_VARIABLES:,}. Only the decompose method can solve a plan this large."
            )
        self.program = Program("xlplan")
        self.campaigns = range(model.problem.campaigns)
        self.define_variables()
        self.define_names()
        self.define_measures()
        self.limit_rows = self.define_limits()
        if minimums:
            self.define_minimum_orders()

    def define_variables(self) -> None:
        model, flow, add = self.model, self.model.flow, self.program.variable
        self.rented = np.empty(model.most.shape, dtype=np.intp)
        for t, i in product(*map(range, self.rented.shape)):
            self.rented[t, i] = add(
                f"rent_t{t + 1}_l{i + 1}", 0, model.least[t, i], model.most[t, i]
            )
        allowed = flow.allowed[: len(self.campaigns)]
        self.mailed = np.full(allowed.shape, -1, dtype=np.intp)
        self.mailed[allowed] = [
            add(f"mail_t{t + 1}_s{s + 1}_d{d}") for t, d, s in np.argwhere(allowed).tolist()
        ]
        self.measures = np.array(
            [
                [add(f"{name}_t{t + 1}", model.worth[t, q]) for q, name in enumerate(MEASURES)]
                for t in self.campaigns
            ]
        )
        self.left = np.array([add(f"left_s{s + 1}", w) for s, w in enumerate(model.end_worth)])
        add("fixed_costs", model.fixed, 1, 1)

    def define_names(self) -> None:
        """A state's names are those who bought their way in, or aged into it."""
        flow = self.model.flow
        for s in range(flow.size):
            terms = _terms(self.mailed[0, :, s], 1.0)
            self.program.row(f"names_t1_s{s + 1}", terms, "==", flow.start[s])
        holders = [*self.mailed[1:], self.left[None, :]]
        for t, holder in enumerate(holders):
            self.watch.tell(f"Building the model: campaign {t + 1} of {len(holders)}")
            if self.watch.long_over:
                raise StoppedError
            arriving: list[dict[int, float]] = [{} for _ in range(flow.size)]
            for s in range(flow.width):
                arriving[s].update(_terms(self.mailed[t], -flow.buyers[t] * flow.entry[t][:, s]))
            for s in range(flow.classes):
                arriving[s].update(_terms(self.rented[t], -flow.list_entry[t, :, s]))
            staying = flow.keep[t] - flow.buyers[t]
            for s, older in enumerate(flow.older.tolist()):
                for variable, share in _terms(self.mailed[t, :, s], staying[:, s]):
                    arriving[older][variable] = arriving[older].get(variable, 0.0) - share
            for s in range(flow.size):
                terms = [*_terms(holder[:, s], 1.0), *arriving[s].items()]
                self.program.row(f"names_t{t + 2}_s{s + 1}", terms, "==", 0)

    def define_measures(self) -> None:
        """Each campaign's sales, orders, catalogs, list cost and new buyers."""
        flow = self.model.flow
        for t in self.campaigns:
            house = {SALES: flow.sales[t], ORDERS: flow.orders[t], CATALOGS: flow.depths}
            for q, name in enumerate(MEASURES):
                terms = [
                    (int(self.measures[t, q]), -1.0),
                    *_terms(self.rented[t], flow.list_measures[t, :, q]),
                    *_terms(self.mailed[t], house.get(q, 0.0)),
                ]
                self.program.row(f"total_{name}_t{t + 1}", terms, "==", 0)

    def define_limits(self) -> list[int]:
        limits = self.model.limits
        return [
            self.program.row(
                f"{kind.key}_t{limits.campaign[row] + 1}",
                _terms(self.measures.ravel(), limits.weights[row]),
                "<=",
                limits.bound[row],
            )
            for row, kind in enumerate(limits.kinds)
        ]

    def define_minimum_orders(self) -> None:
        """A list is either left alone, or rented from its minimum order up."""
        model, program = self.model, self.program
        for t, i in np.argwhere(model.all_or_nothing).tolist():
            name, rented = f"t{t + 1}_l{i + 1}", int(self.rented[t, i])
            used = program.variable(f"use_{name}", most=1, integer=True)
            minimum = float(model.problem.lists.minimum_order[t, i])
            program.row(f"minimum_{name}", [(used, minimum), (rented, -1)], "<=", 0)
            program.row(f"if_used_{name}", [(rented, 1), (used, -float(model.most[t, i]))], "<=", 0)

    def answer(self, result: Result) -> Answer:
        prices = np.maximum(result.prices[self.limit_rows], 0)
        priced = price(self.model, prices)
        counts = np.where(self.mailed >= 0, result.values[self.mailed], 0.0)
        plan = Plan.from_counts(self.model, result.values[self.rented], counts, priced.depth)
        return Answer(plan, prices, priced.bound)


def _solve_continuous(model: Model, watch: Watch) -> Answer:
    full = FullProgram(model, minimums=False, watch=watch)
    return full.answer(full.program.solve(watch))


def solve_full(model: Model, watch: Watch, most_nodes: int | None = None) -> Answer:
    relaxed = _solve_continuous(model, watch)
    if not model.below_minimum(relaxed.plan.rented).any():
        return relaxed
    full = FullProgram(model, minimums=True)
    result = full.program.solve(watch, most_nodes)
    # An integer program has no prices, so they come from holding its choice of lists.
    answer = _solve_continuous(model.holding(result.values[full.rented]), Watch())
    bound = (
        replay(model, answer.plan).total_value
        if result.proved
        else min(relaxed.bound, result.bound)
    )
    return replace(answer, bound=bound, stopped=not result.proved and watch.remaining < 1)
