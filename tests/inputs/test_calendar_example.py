"""The calendar example shows what it says it shows."""

import numpy as np
import pytest

from tests.support.plans import solved
from xlplan.examples import calendar
from xlplan.model.cash.money import LINES
from xlplan.model.names.flow import CATALOGS, SALES


@pytest.fixture(scope="module")
def result():
    return solved(calendar())


def by_year(figures):
    return figures.reshape(3, -1).sum(axis=1)


def test_it_grows_in_the_trades_proportions(result):
    outcome = result.outcome
    sales = by_year(outcome.total(SALES))
    shares = {line.label: by_year(outcome.by_piece([line]))[0] / sales[0] for line in LINES}
    published = {"Print": -0.083, "Postage": -0.116, "Lists": -0.027, "Shipping income": 0.149}
    assert {label: shares[label] for label in published} == pytest.approx(published, abs=0.01)
    assert sum(shares.values()) == pytest.approx(0.057, abs=0.01)
    assert (np.diff(sales) > 0).all()
    assert (result.solved.status, result.inputs.warnings) == ("optimal", ())


def test_the_credit_line_binds_and_one_mailing_does_not_run(result):
    assert result.outcome.balance.min() == pytest.approx(-calendar().settings["Credit line"])
    pieces = {}
    for labels, mailed in zip(
        result.model.problem.pieces.labels, result.outcome.measures[..., CATALOGS], strict=True
    ):
        for (name, _), count in zip(labels, mailed, strict=True):
            pieces[name] = pieces.get(name, 0) + count
    del pieces[""]
    assert (len(pieces), [name for name in pieces if not pieces[name]]) == (14, ["Midsummer"])
