"""How names buy, move and age. Solving, valuing and replaying all step through this."""

import numpy as np

from xlplan.model.problem import Floats, Ints, Problem, cohort_counts

# What a plan does in one campaign, as far as money and limits are concerned.
SALES, ORDERS, CATALOGS, LIST_COST, NEW_BUYERS = range(5)
MEASURES = ("sales", "orders", "catalogs", "list_cost", "new_buyers")


class Flow:
    """A problem's rates per name. See `problem` for the axes.

    sales, orders, buyers  [period, depth, state]  of a house name, organic included
    allowed                [period, depth, state]  the depths that may be chosen
    keep                   [period, state]         the share that survives attrition
    entry                  [period][state, state in the first cohort]  where a buyer goes
    list_measures          [campaign, list, measure]  of a rented name
    list_entry             [campaign, list, class]    new buyers per rented name
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        house, lists = problem.house, problem.lists
        bands, frequencies, self.classes = problem.segments.shape
        self.width = frequencies * self.classes
        counts = cohort_counts(problem.segments.bands, problem.per_year)
        band = np.repeat(np.arange(bands), counts)
        self.segment: Ints = (band[:, None] * self.width + np.arange(self.width)).ravel()
        self.size = len(self.segment)
        self.states: Ints = np.arange(self.size)
        last_cohort = self.states >= self.size - self.width
        self.older: Ints = np.where(last_cohort, self.states, self.states + self.width)
        self._first_cohort = np.cumsum(counts) - counts
        self.cohorts: Ints = np.repeat(counts, self.width)  # [segment]
        self.start: Floats = (house.names / self.cohorts)[self.segment]
        self.keep: Floats = 1 - house.attrition[:, self.segment]

        added = house.drop_sales * (1 - house.cannibalization)
        self.sales = self._by_depth(house.organic_sales, added)
        self.orders = self._by_depth(
            house.organic_sales / house.organic_order, added / house.drop_order
        )
        self.buyers: Floats = self.orders / house.orders_per_buyer[:, None, self.segment]
        self.depths: Floats = np.arange(self.sales.shape[1], dtype=np.float64)[:, None]
        self.allowed = (self.depths >= house.min_drops[:, None, self.segment]) & (
            self.depths <= house.max_drops[:, None, self.segment]
        )
        self._all_allowed = bool(self.allowed.all())
        by_measure = np.stack(np.broadcast_arrays(self.sales, self.orders, self.depths), axis=1)
        self._house_measures = by_measure.reshape(problem.periods, 3, -1)
        self.entry = self._entries()

        mailed = 1 - lists.duplicates
        sales = mailed * lists.sales * problem.costs.sales_index[: problem.campaigns, None]
        orders = sales / lists.order
        self.list_measures: Floats = np.stack(
            [sales, orders, mailed, lists.cost_per_name, orders], axis=-1
        )
        self.list_entry: Floats = orders[..., None] * lists.shares

    def _by_depth(self, organic: Floats, by_drop: Floats) -> Floats:
        total = np.concatenate([organic[..., None], by_drop], axis=-1).cumsum(axis=-1)
        total *= self.problem.costs.sales_index[:, None, None]
        return np.ascontiguousarray(total[:, self.segment].transpose(0, 2, 1))

    def _entries(self) -> list[Floats]:
        frequency = self.states % self.width // self.classes
        up = np.minimum(frequency + 1, self.width // self.classes - 1)
        targets = up[:, None] * self.classes + np.arange(self.classes)
        # Most periods have the same shares, so they can have the same matrix.
        made: dict[bytes, Floats] = {}
        entries = []
        for shares in self.problem.house.shares:
            key = shares.tobytes()
            if key not in made:
                made[key] = np.zeros((self.size, self.width))
                made[key][self.states[:, None], targets] = shares[self.segment]
            entries.append(made[key])
        return entries

    def advance(self, period: int, names: Floats, buyers: Floats, new: Floats) -> Floats:
        """The names a campaign later. `names`, `buyers`: [..., state]; `new`: [..., class]."""
        width = self.width
        stay = names * self.keep[period] - buyers
        after: Floats = np.empty_like(stay)
        after[..., :width] = buyers @ self.entry[period]
        after[..., : self.classes] += new
        after[..., width:] = stay[..., :-width]
        after[..., -width:] += stay[..., -width:]
        return after

    def purchase_gain(self, period: int, later: Floats) -> Floats:
        """How much more a name is worth for having bought, given next campaign's values."""
        return self.entry[period] @ later[: self.width] - later[self.older]

    def depth_values(self, period: int, reward: Floats, later: Floats) -> Floats:
        """A name's value at each depth: `reward` [depth, state] now and `later` [state] next."""
        values: Floats = self.buyers[period] * self.purchase_gain(period, later)
        values += reward
        values += self.keep[period] * later[self.older]
        return values

    def reward(self, weights: Floats, periods: slice) -> Floats:
        """What a name earns [period, depth, state] at `weights` [period, measure] per unit."""
        reward: Floats = weights[:, None, : CATALOGS + 1] @ self._house_measures[periods]
        return reward.reshape(len(weights), len(self.depths), self.size)

    def only_allowed(self, reward: Floats) -> Floats:
        """Rule out, in `reward` [period, depth, state] itself, the depths that are not allowed."""
        if not self._all_allowed:
            np.copyto(reward, -np.inf, where=~self.allowed[: len(reward)])
        return reward

    def sum_by_segment(self, by_state: Floats) -> Floats:
        """Add up the cohorts of each band: [..., state] to [..., segment]."""
        lead = by_state.shape[:-1]
        by_cohort = by_state.reshape(*lead, self.size // self.width, self.width)
        summed: Floats = np.add.reduceat(by_cohort, self._first_cohort, axis=-2)
        return summed.reshape(*lead, len(self.cohorts))

    def mean_by_segment(self, by_state: Floats) -> Floats:
        return self.sum_by_segment(by_state) / self.cohorts
