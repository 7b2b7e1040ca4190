"""Cash flow as a linear function of a campaign's measures."""

import numpy as np

from xlplan.model.flow import CATALOGS, LIST_COST, MEASURES, SALES
from xlplan.model.problem import Floats, Problem


def cash_weights(problem: Problem, wait: float) -> Floats:
    """Cash per unit [period, measure] at a campaign's start, if its sales count `wait` each."""
    costs = problem.costs
    weights = np.zeros((problem.periods, len(MEASURES)))
    weights[:, SALES] = wait - costs.goods - costs.operating
    weights[:, CATALOGS] = -costs.catalog
    weights[:, LIST_COST] = -1
    return weights


def cash_flow(problem: Problem, *, discounted: bool) -> tuple[Floats, Floats]:
    """Cash flow as weights [campaign, measure] and a constant [campaign]."""
    discount = problem.discount if discounted else 1.0
    planned = slice(problem.campaigns)
    at_start = discount ** np.arange(problem.campaigns, dtype=np.float64)
    weights = cash_weights(problem, discount)[planned] * at_start[:, None]
    return weights, -problem.costs.fixed[planned] * at_start
