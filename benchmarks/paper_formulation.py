"""The model in the paper's own variables, written plainly in PuLP.

The yardstick for speed, and the tests' second opinion: it shares only the input arrays with xlplan.
"""

from collections import defaultdict
from itertools import product
from math import isfinite

import pulp


def cohorts_of(problem):
    """The recency band of each cohort."""
    months, bands, found = 12 / problem.per_year, problem.segments.bands, []
    while True:
        middle = (len(found) + 0.5) * months
        band = next((b for b in range(len(bands) - 1) if bands[b].last >= middle - 1e-9), None)
        found.append(len(bands) - 1 if band is None else band)
        if band is None:
            return found


def paper_program(problem, end_values):
    """`end_values` are per name after the last campaign, by cohort, frequency and class."""
    lp = pulp.LpProblem("paper", pulp.LpMaximize)
    house, lists, costs = problem.house, problem.lists, problem.costs
    _, frequencies, classes = problem.segments.shape
    bands = cohorts_of(problem)
    states = list(product(range(len(bands)), range(frequencies), range(classes)))
    segment = {(c, f, m): (bands[c] * frequencies + f) * classes + m for c, f, m in states}
    v = (1 + problem.yearly_rate) ** (-1 / problem.per_year)

    def names_at(t):
        return {s: lp.add_variable(f"H_{t}_{s[0]}_{s[1]}_{s[2]}", 0) for s in states}

    names = names_at(0)
    for s in states:
        lp += names[s] == house.names[segment[s]] / bands.count(bands[s[0]])
    flows, spent = [], []
    for t in range(problem.campaigns):
        index = costs.sales_index[t]
        sales, orders, catalogs, rent, new = [], [], [], [], []
        arriving = defaultdict(list)
        for i in range(len(lists.labels)):
            x = lp.add_variable(f"X_{t}_{i}", lists.committed[t, i], lists.available[t, i])
            if lists.minimum_order[t, i]:
                used = lp.add_variable(f"U_{t}_{i}", 0, 1, pulp.LpInteger)
                lp += x >= lists.minimum_order[t, i] * used
                lp += x <= lists.available[t, i] * used
            mailed = 1 - lists.duplicates[t, i]
            paid = max(lists.net_name[t, i], mailed)
            buys = mailed * lists.sales[t, i] * index / lists.order[t, i]
            sales.append((x, buys * lists.order[t, i]))
            orders.append((x, buys))
            new.append((x, buys))
            catalogs.append((x, mailed))
            rent.append((x, paid * lists.rental_cost[t, i] + (1 - paid) * lists.run_charge[t, i]))
            for m in range(classes):
                arriving[0, 0, m].append((x, buys * lists.shares[t, i, m]))
        for s in states:
            (c, f, m), g, before = s, segment[s], names[s]
            sources = [(before, house.organic_sales[t, g], house.organic_order[t, g])]
            for k in range(house.max_drops[t, g]):
                y = lp.add_variable(f"Y_{t}_{c}_{f}_{m}_{k}", 0)
                lp += y == before if k < house.min_drops[t, g] else y <= before
                added = house.drop_sales[t, g, k] * (1 - house.cannibalization[t, g, k])
                sources.append((y, added, house.drop_order[t, g, k]))
                catalogs.append((y, 1))
                before = y
            older = (min(c + 1, len(bands) - 1), f, m)
            arriving[older].append((names[s], 1 - house.attrition[t, g]))
            for variable, rate, order in sources:
                buys = rate * index / order / house.orders_per_buyer[t, g]
                sales.append((variable, rate * index))
                orders.append((variable, rate * index / order))
                arriving[older].append((variable, -buys))
                for to in range(classes):
                    share = house.shares[t, g, to]
                    arriving[0, min(f + 1, frequencies - 1), to].append((variable, buys * share))
        names = names_at(t + 1)
        for s in states:
            lp += names[s] == _sum(arriving[s])

        revenue, mailed = _sum(sales), _sum(catalogs)
        marketing = costs.catalog[t] * mailed + _sum(rent)
        cost = (costs.goods[t] + costs.operating[t]) * revenue + marketing + costs.fixed[t]
        # A variable for each campaign's cash, as in the paper, keeps the cumulative rows short.
        flow, loss = lp.add_variable(f"CASH_{t}"), lp.add_variable(f"LOSS_{t}")
        lp += flow == v ** (t + 1) * revenue - v**t * cost
        lp += loss == (-flow if problem.discounted_limits else cost - revenue)
        flows.append(flow)
        spent.append(loss)
        for key, used in {
            "order_capacity": _sum(orders),
            "cash_limit": loss,
            "cumulative_cash_limit": pulp.lpSum(spent),
            "min_catalogs": mailed,
            "max_catalogs": mailed,
            "marketing_budget": marketing,
            "min_new_buyers": _sum(new),
        }.items():
            limit = problem.limits[key][t]
            if isfinite(limit):
                lp += used >= limit if key.startswith("min") else used <= limit
    left = _sum([(names[s], value) for s, value in zip(states, end_values, strict=True)])
    lp += pulp.lpSum(flows) + v**problem.campaigns * left
    return lp


def _sum(terms):
    merged = defaultdict(float)
    for variable, coefficient in terms:
        if coefficient:
            merged[variable] += float(coefficient)
    return pulp.LpAffineExpression(merged)
