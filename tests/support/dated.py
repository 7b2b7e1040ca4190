"""Random dated plans."""

from datetime import date, timedelta

import numpy as np

from tests.support.plans import changed, random_plan, read, row
from xlplan.inputs import schema
from xlplan.inputs.parse.dates import add_months
from xlplan.model.cash.money import MARKETING
from xlplan.model.solve import solve_model


def random_dated_plan(seed, *, set_ups=False, most_mailings=4, minimums=False):
    """Small, with every kind of dated input. Limits are set around what a free plan uses."""
    rng = np.random.default_rng([seed, 2])
    draft = random_plan(seed, minimums=minimums, limited=False)
    campaigns, per_year = min(draft.settings["Campaigns"], 4), draft.settings["Campaigns per year"]
    first = date(2027, int(rng.integers(1, 13)), int(rng.choice([1, 1, 15, 28])))

    def maybe(chance=0.3, **cells):
        return row(**{key: cell for key, cell in cells.items() if rng.random() < chance})

    mailings = []
    for season in range(per_year):
        start = add_months(first, season * 12 // per_year)
        days = rng.choice(360 // per_year - 3, rng.integers(1, most_mailings + 1), replace=False)
        for number, day in enumerate(sorted(days.tolist())):
            key = row(mailing=f"M{season}{number}", in_home_date=start + timedelta(day))
            for version in range(1 + (rng.random() < 0.3)):
                line = key | row(version=f"V{version}", response_index=rng.uniform(0.4, 1.3))
                if rng.random() < 0.8:
                    line |= row(print_per_m=rng.uniform(60, 260), postage_per_m=280)
                # The first piece is for all, so that Min drops and Min names can be met.
                if number or version:
                    audience = str(rng.choice(["All", "House", "Rented"]))
                    remail = number and rng.random() < 0.4
                    line |= row(remail="Yes") if remail else maybe(audience=audience)
                    line |= maybe(0.2, counts_as_a_drop="No", max_quantity=rng.uniform(0, 20_000))
                    line |= maybe(0.1, run="No") | maybe(0.1 * (season < campaigns), repeats="Once")
                if set_ups:
                    line |= maybe(0.7, set_up_cost=rng.uniform(0, 9000))
                    least = min(rng.uniform(0, 30_000), line.get("Max quantity", np.inf))
                    line |= maybe(min_quantity=least) | maybe(0.05, run="Yes")
                mailings.append(line)
    shares = {f"Share {label}": 1 / len(draft.classes) for label in draft.classes}
    sources = [
        row(source=f"S{n}", new_buyers=rng.uniform(0, 900), average_order=70, **shares)
        | maybe(0.7, cost_per_buyer=rng.uniform(10, 70), optional="Yes")
        for n in range(rng.integers(3))
    ]
    weeks = np.cumsum(rng.integers(1, 5, 4)).tolist()
    costs = [dict(line) for line in draft.tables[schema.COSTS]]
    costs[0] |= maybe(
        0.5, cost_per_order=6, shipping_income_per_order=4, overhead=3000, returns=0.06
    )
    draft = changed(
        draft,
        row(campaigns=campaigns, first_campaign_starts=first) | maybe(opening_cash=20_000),
        mailings=mailings,
        sources=sources,
        costs=costs,
        curve=[
            row(week=week, percent_complete=share)
            for week, share in zip(weeks, [*sorted(rng.random(3)), 1], strict=True)
        ],
        terms=[
            row(cost=cost, days=int(rng.integers(-40, 40)))
            for cost in schema.TERMS["cost"].choices
            if rng.random() < 0.7
        ],
        cash=[row(date=first + timedelta(40), amount=rng.uniform(-9000, 9000))][: rng.integers(2)],
    )
    free = solve_model(_waived(draft), "decompose").outcome
    drawn = max(-free.balance.min(), 0)
    spent = -free.by_piece(MARKETING).sum(axis=1)[:per_year].sum()
    limits = maybe(0.7, credit_line=drawn * rng.choice([0.3, 0.7, 0.9, 1, 1.2]))
    limits |= maybe(yearly_marketing_budget=spent * rng.uniform(0.5, 1.1))
    capacity = maybe(order_capacity=free.orders.max() * rng.uniform(0.8, 1.1))
    return changed(draft, limits, limits=[capacity] if capacity else [])


def _waived(draft):
    """The model with no set-ups and no minimums."""
    free = row(set_up_cost=0, min_quantity=0)
    return read(changed(draft, mailings=free, lists=[
        line | row(minimum_order=0) for line in draft.tables[schema.LISTS]
    ])).model  # fmt: skip
