"""A second formulation of dated plans: every stream listed, and every flow put on its day.

It takes the rates from a Problem, and shares nothing else with the model.
"""

from itertools import product

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import dok_array

from benchmarks.paper_formulation import cohorts_of

EARLIEST = 400  # days before the plan on which money can move


def streams(problem, period, segment):
    """Each stream that a segment's names may get, as its (piece, drop from 0) pairs."""
    pieces, house = problem.pieces, problem.house
    mailings = range(1, pieces.mailing[period].max() + 1)
    choices = [[0, *np.flatnonzero(pieces.mailing[period] == m)] for m in mailings]
    for chosen in product(*choices):
        stream, counted = [], 0
        for before, piece in zip((0, *chosen), chosen, strict=False):
            at = period, piece
            if not piece:
                continue
            if pieces.cancelled[at] or not pieces.house[at] or (pieces.remail[at] and not before):
                break
            if counted >= house.max_drops[period, segment]:
                break
            stream.append((piece, counted))
            counted += pieces.counted[at]
        else:
            if counted >= house.min_drops[period, segment]:
                yield stream


class Cash:
    """Flows by day, of one campaign."""

    def __init__(self, problem, period):
        self.problem, self.period, self.calendar = problem, period, problem.calendar
        self.start, self.end = self.calendar.starts[period : period + 2]
        self.days = np.zeros(self.calendar.starts[-1] + 3 * EARLIEST)
        self.marketing = self.orders = 0.0

    def move(self, day, amounts):
        amounts = np.atleast_1d(amounts)
        self.days[EARLIEST + day : EARLIEST + day + len(amounts)] += amounts

    def evenly(self):
        return self.start, np.full(self.end - self.start, 1 / (self.end - self.start))

    def sell(self, piece, sales, orders):
        costs, terms, t = self.problem.costs, self.calendar.terms, self.period
        day, shape = self.calendar.day[t, piece], np.diff(self.calendar.curve, prepend=0)
        day, shape = (day, shape) if piece else self.evenly()
        self.move(day, shape * (sales + orders * costs.shipping_income[t]))
        self.move(day + terms["goods"], -shape * sales * costs.goods[t])
        operating = sales * costs.operating[t] + orders * costs.per_order[t]
        self.move(day + terms["operating"], -shape * operating)
        self.orders += orders

    def pay(self, piece, term, amount):
        self.move(self.calendar.day[self.period, piece] + self.calendar.terms[term], -amount)
        self.marketing += amount

    def mail(self, piece, count):
        self.pay(piece, "print", count * self.problem.pieces.print_cost[self.period, piece])
        self.pay(piece, "postage", count * self.problem.pieces.postage[self.period, piece])

    def worth(self):
        """At the campaign's start."""
        since = np.arange(len(self.days)) - EARLIEST - self.start
        return self.days @ (1 + self.problem.yearly_rate) ** (-since / 365)


def house_cash(problem, period, segment, stream):
    house, cash, index = problem.house, Cash(problem, period), problem.costs.sales_index[period]
    organic = house.organic_sales[period, segment] * index
    cash.sell(0, organic, organic / house.organic_order[period, segment])
    for piece, drop in stream:
        at = period, segment, drop
        sales = house.drop_sales[at] * (1 - house.cannibalization[at]) * index
        sales *= problem.pieces.index[period, piece]
        cash.sell(piece, sales, sales / house.drop_order[at])
        cash.mail(piece, 1)
    return cash


def moves(problem, period, state, orders):
    """Where a name of `state` (cohort, frequency, class) goes, as (state, share) pairs."""
    bands, (_, frequencies, classes) = cohorts_of(problem), problem.segments.shape
    cohort, frequency, monetary = state
    at = period, (bands[cohort] * frequencies + frequency) * classes + monetary
    buyers = orders / problem.house.orders_per_buyer[at]
    up = min(frequency + 1, frequencies - 1)
    older = min(cohort + 1, len(bands) - 1), frequency, monetary
    bought = [((0, up, m), buyers * share) for m, share in enumerate(problem.house.shares[at])]
    return [*bought, (older, 1 - problem.house.attrition[at] - buyers)]


def states_of(problem):
    """Each state, with its segment."""
    bands, (_, frequencies, classes) = cohorts_of(problem), problem.segments.shape
    states = product(range(len(bands)), range(frequencies), range(classes))
    return {(c, f, m): (bands[c] * frequencies + f) * classes + m for c, f, m in states}


def endless_values(problem, years):
    """Lifetime values after the plan, by plain iteration."""
    states, options = states_of(problem), {}
    number = {state: n for n, state in enumerate(states)}
    for period in range(problem.periods - problem.per_year, problem.periods):
        owners, rewards, chances = [], [], []
        for state, segment in states.items():
            for stream in streams(problem, period, segment):
                cash = house_cash(problem, period, segment, stream)
                owners.append(number[state])
                rewards.append(cash.worth())
                chances.append(np.zeros(len(states)))
                for to, share in moves(problem, period, state, cash.orders):
                    chances[-1][number[to]] += share
        options[period] = np.array(owners), np.array(rewards), np.array(chances)
    values = np.zeros(len(states))
    for t in reversed(range(problem.campaigns, problem.campaigns + years * problem.per_year)):
        owners, rewards, chances = options[problem.period(t)]
        worth, values = rewards + problem.discount * chances @ values, np.full(len(states), -np.inf)
        np.maximum.at(values, owners, worth)
    return values


class Formulation:
    def __init__(self, problem, end_worth, barred=lambda t, segment, stream: False):
        self.problem, self.barred, self.states = problem, barred, states_of(problem)
        self.end_worth = dict(zip(self.states, end_worth, strict=True))
        self.gains, self.bounds, self.integer, self.days = [], [], [], []
        self.rows, self.ranges = {}, {}
        bands = cohorts_of(problem)
        for state, segment in self.states.items():
            names = problem.house.names[segment] / list(bands).count(bands[state[0]])
            for t in range(problem.campaigns):
                self.ranges["names", t, state] = (names * (t == 0),) * 2
        for t in range(problem.campaigns):
            self.add_house(t)
            self.add_new_buyers(t)
            self.add_fixed_costs(t)
            self.ranges["orders", t] = -np.inf, problem.limits["order_capacity"][t]
            budget = problem.limits["yearly_marketing_budget"][t]
            self.ranges["budget", t // problem.per_year] = -np.inf, budget

    def add(self, cash, terms, after=(), bounds=(0, np.inf), integer=False):
        t, column = cash.period, len(self.gains)
        gain = cash.worth() * self.problem.discount**t
        terms = [*terms, (("orders", t), cash.orders)]
        terms.append((("budget", t // self.problem.per_year), cash.marketing))
        for state, share in after:
            if t + 1 < self.problem.campaigns:
                terms.append((("names", t + 1, state), -share))
            else:
                gain += share * self.end_worth[state]
        for key, figure in terms:
            line = self.rows.setdefault(key, {})
            line[column] = line.get(column, 0) + figure
        self.gains.append(gain)
        self.bounds.append(bounds)
        self.integer.append(integer)
        self.days.append(cash.days.cumsum()[EARLIEST:])

    def pieces(self, t, piece, count):
        return [(("least", t, piece), count), (("most", t, piece), count)]

    def add_house(self, t):
        for state, segment in self.states.items():
            for stream in streams(self.problem, t, segment):
                if not self.barred(t, segment, stream):
                    cash = house_cash(self.problem, t, segment, stream)
                    terms = [term for piece, _ in stream for term in self.pieces(t, piece, 1)]
                    after = moves(self.problem, t, state, cash.orders)
                    self.add(cash, [(("names", t, state), 1), *terms], after)

    def add_new_buyers(self, t):
        problem = self.problem
        lists, sources, pieces = problem.lists, problem.sources, problem.pieces
        for i in range(len(lists.labels)):
            self.ranges["list", t, i] = lists.committed[t, i], lists.available[t, i]
            for piece in np.flatnonzero(pieces.rented[t] & ~pieces.cancelled[t]):
                cash, mailed = Cash(problem, t), 1 - lists.duplicates[t, i]
                sales = mailed * lists.sales[t, i] * problem.costs.sales_index[t]
                sales *= pieces.index[t, piece]
                cash.sell(piece, sales, sales / lists.order[t, i])
                cash.mail(piece, mailed)
                cash.pay(piece, "lists", lists.cost_per_name[t, i])
                after = [((0, 0, m), cash.orders * s) for m, s in enumerate(lists.shares[t, i])]
                self.add(cash, [(("list", t, i), 1), *self.pieces(t, piece, mailed)], after)
        for i in range(len(sources.labels)):
            cash, buyers = Cash(problem, t), sources.buyers[t, i]
            cash.sell(0, sources.order[t, i], 1)
            cash.move(cash.start, -cash.evenly()[1] * sources.cost[t, i])
            cash.marketing = sources.cost[t, i]
            after = [((0, 0, m), share) for m, share in enumerate(sources.shares[t, i])]
            self.add(cash, [], after, (0 if sources.optional[t, i] else buyers, buyers))

    def add_fixed_costs(self, t):
        problem, pieces, cash = self.problem, self.problem.pieces, Cash(self.problem, t)
        cash.move(cash.start, -problem.costs.fixed[t])
        cash.move(cash.start, -cash.evenly()[1] * problem.costs.overhead[t])
        self.add(cash, [], bounds=(1, 1))
        plenty = 2 * (problem.house.names.sum() + problem.lists.available.sum()) + 1e4
        for piece in np.flatnonzero(~pieces.cancelled[t])[1:]:
            cash, at = Cash(problem, t), (t, piece)
            cash.pay(piece, "print", pieces.set_up[at])
            most = min(pieces.most[at], plenty)
            terms = [(("least", *at), -pieces.least[at]), (("most", *at), -most)]
            free = (pieces.set_up[at] or pieces.least[at]) and not pieces.required[at]
            self.add(cash, terms, bounds=(0 if free else 1, 1), integer=bool(free))
            self.ranges["least", *at], self.ranges["most", *at] = (0, np.inf), (-np.inf, 0)

    def best(self):
        """The best total value, or None if there is no plan."""
        problem = self.problem
        matrix = dok_array((len(self.ranges), len(self.gains)))
        for number, key in enumerate(self.ranges):
            for column, figure in self.rows.get(key, {}).items():
                matrix[number, column] = figure
        low, high = np.nan_to_num(np.array(list(self.ranges.values())).T, nan=1e20)
        rows = [LinearConstraint(matrix.tocsr(), low, high)]
        line, days = problem.limits["credit_line"][0], problem.calendar.starts[problem.campaigns]
        if np.isfinite(line):
            funds = np.full(days, problem.opening_cash + line)
            for day, amount in problem.calendar.other_cash:
                funds[max(day, 0) :] += amount
            rows.append(LinearConstraint(np.array(self.days).T[:days], -funds, np.inf))
        found = milp(
            -np.array(self.gains),
            integrality=self.integer,
            bounds=Bounds(*np.array(self.bounds).T),
            constraints=rows,
            options={"mip_rel_gap": 1e-9},
        )
        return -found.fun if found.success else None
