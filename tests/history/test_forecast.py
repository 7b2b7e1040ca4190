"""The forecast behind an estimate, on simulated customers with many habits."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest
from scipy.optimize import approx_fprime

from benchmarks import forecasts, habits
from benchmarks.made_up import START
from tests.support.plans import read
from xlplan.history.check.backtest import backtest, scheme_for
from xlplan.history.check.follow import forecast_by_segment
from xlplan.history.fit.estimate import Evidence, estimate
from xlplan.history.fit.panel import Panel
from xlplan.history.forecast import past as past_module
from xlplan.history.forecast.candidates import candidates
from xlplan.history.forecast.loyalty import Loyalty, Records
from xlplan.history.forecast.outlook import outlook
from xlplan.history.forecast.past import Past
from xlplan.history.forecast.sizes import next_order
from xlplan.history.options import Options
from xlplan.history.orders import Lines, tally
from xlplan.inputs import schema
from xlplan.inputs.draft import Assumed
from xlplan.inputs.parse.dates import add_months
from xlplan.model.names.flow import SALES
from xlplan.model.replay import Plan, replay

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def estimated(lines, as_of, **options):
    orders = lines.orders_before(as_of)
    scheme = scheme_for(orders, Options(**options))
    return estimate(orders, scheme, as_of, Options(**options), Evidence())


def past_of(lines, as_of):
    orders = lines.orders_before(as_of)
    return Past.of(orders, scheme_for(orders, Options()), as_of)


def misses(table):
    forecast, actual = (np.array(table[f"{side}_sales"]) for side in ("forecast", "actual"))
    return np.abs(forecast - actual).sum() / actual.sum()


@pytest.fixture(scope="module")
def givers():
    return backtest(habits.yearly(20_000), date(2023, 10, 1), 3, Options())


def test_yearly_buyers_are_expected_when_their_year_is_up(givers):
    assert misses(givers.by_recency) < 0.2
    rates = givers.by_recency["forecast_sales"] / givers.by_recency["customers"]
    assert rates[3] > 3 * rates[0]
    weights = givers.ahead.outlook.weights
    assert weights["Each customer's own record"] < 0.05 < max(weights.values()) < 1


def model_of(lines, months):
    past = past_of(lines, add_months(START, months))
    return candidates(past, past.starts[-1], 12, None).model


def test_yearly_buyers_are_foreseen_in_their_second_year():
    lines = habits.yearly(20_000)
    assert model_of(lines, 18).yearly > 0.6
    assert abs(backtest(lines, add_months(START, 18), 12, Options()).error("sales")) < 0.2


@pytest.mark.parametrize("habit", ["seasonal", "older than its export", "refills"])
def test_other_habits_do_not_pass_for_anniversaries(habit):
    assert model_of(habits.HABITS[habit](), 18).yearly < 0.01


@pytest.mark.parametrize(("between", "within", "slope"), [(1, 0.05, 0.9), (0.01, 1, 0.1)])
def test_one_order_tells_as_much_as_customers_keep_to_their_size(between, within, slope):
    rng, count = np.random.default_rng(1), np.tile([1, 3], 2000)
    sizes = np.repeat(rng.lognormal(3, between, len(count)), count)
    amount = sizes * rng.lognormal(0, within, len(sizes))
    likely = next_order(count, amount, np.zeros(len(amount)))
    assert np.polyfit(amount[::4], likely[::2], 1)[0] == pytest.approx(slope, abs=0.02)


def test_a_second_order_is_drawn_toward_other_second_orders():
    count = np.tile([1, 2], 2000)
    amount = np.tile([20, 20, 60], 2000) * np.random.default_rng(1).lognormal(0, 0.3, 6000)
    assert 50 < next_order(count, amount, np.zeros(6000))[::2].mean() < 63


def test_the_range_comes_from_past_errors_once_there_are_enough(givers):
    ahead = givers.ahead
    assert ahead.json()["measured"]
    errors = [abs(trial.error) for trial in ahead.outlook.trials]
    assert min(errors) < ahead.outlook.uncertainty < max(*errors, 0.2)
    assert ahead.range[0] < ahead.sales < ahead.range[1]
    steady = habits.steady(600)
    long, short = (estimated(steady, add_months(START, months)) for months in (30, 12))
    assert type(long.settings["Response uncertainty"]) is float
    assert isinstance(short.settings["Response uncertainty"], Assumed)
    assert long.settings["Response uncertainty"] < short.settings["Response uncertainty"]


@pytest.mark.parametrize("habit", ["one-time", "refills", "pausing", "rising prices"])
def test_other_habits(habit):
    test = backtest(habits.HABITS[habit](), add_months(START, 18), 3, Options())
    assert abs(test.error("sales")) < 0.15
    assert misses(test.by_recency) < 0.2
    assert misses(test.by_frequency) < 0.2


@pytest.mark.parametrize("months", [6, 9, 12, 15])
def test_a_day_more_of_history_flips_nothing(months):
    # On these days a new start, and a new month of the seasons, come into view.
    lines = habits.drifting(4000, 500, season=0.5)
    day = add_months(lines.first, months)
    one, other = (
        forecast_by_segment(estimated(lines, day + timedelta(n), campaigns=4))[:, SALES, :-1].sum(1)
        for n in (0, 1)
    )
    assert other[0] == pytest.approx(one[0], rel=0.05)
    assert other.sum() == pytest.approx(one.sum(), rel=0.1)


def test_ageing_is_not_read_as_seasons():
    draft = estimated(habits.one_time(20_000, 366), date(2021, 1, 1))
    index = [line["Sales index"] for line in draft.tables[schema.COSTS][1:]]
    assert index == pytest.approx([1] * 4, abs=0.12)
    assert all(isinstance(figure, Assumed) for figure in index)
    assert not any("Season" in line for line in draft.tables[schema.DROPS])


def test_one_freak_order_does_not_carry_the_forecast():
    lines, as_of = habits.drifting(3000, 400), date(2021, 1, 1)
    regular = np.bincount(lines.customer).argmax()
    amount = lines.amount.copy()
    amount[np.flatnonzero((lines.customer == regular) & (lines.day < as_of.toordinal()))[-1]] = 1e5
    one, other = (
        backtest(data, as_of, 1, Options()).total("forecast_sales")
        for data in (lines, replace(lines, amount=amount))
    )
    assert other == pytest.approx(one, rel=0.05)


def test_the_forecast_scored_is_the_plans_own_with_its_new_buyers():
    lines, as_of = habits.drifting(6000, 900), date(2021, 7, 1)
    model = read(estimated(lines, as_of, campaigns=4)).model
    depth = model.problem.house.max_drops[:4, model.flow.segment]
    outcome = replay(model, Plan.at_depth(model, model.problem.lists.least, depth))
    company = backtest(lines, as_of, 9, Options()).json()["company"]
    assert company["forecast_sales"] == pytest.approx(outcome.sales[:3].sum())
    window = (lines.day >= as_of.toordinal()) & (lines.day < date(2022, 4, 1).toordinal())
    assert company["actual_sales"] == pytest.approx(lines.amount[window].sum())
    assert abs(company["sales_error"]) < 0.1


@pytest.mark.parametrize("per_year", [1, 2, 3, 6, 12])
def test_the_length_of_a_campaign_hardly_changes_a_years_forecast(per_year):
    test = backtest(habits.drifting(2500, 1100), date(2022, 1, 1), 12, Options(per_year=per_year))
    assert abs(test.error("sales")) < 0.15


@pytest.mark.parametrize("seed", range(12))
def test_tiny_and_odd_histories_give_a_sound_plan(seed):
    rng = np.random.default_rng(seed)
    count, customers = rng.choice([2, 5, 40]), rng.choice([1, 3, 10_000])
    days = rng.choice([200, 400, 3000 if seed < 2 else 190])
    day = np.append(0, rng.integers(0, rng.choice([1, days]), count)) + START.toordinal()
    amount = rng.lognormal(3, rng.choice([0, 3]), count + 1)
    lines = Lines.of(rng.integers(0, customers, count + 1), day, amount, customers)
    forecast = forecast_by_segment(estimated(lines, START + timedelta(int(days)), campaigns=4))
    assert np.isfinite(forecast).all()
    assert 0 <= forecast[:, SALES].sum() < 20 * amount.sum()


def test_a_sample_of_a_large_file_gives_the_same_forecast(monkeypatch):
    orders, as_of = habits.drifting(20_000, 274), date(2020, 10, 1)
    scheme = scheme_for(orders, Options())
    names = tally(Panel(orders, scheme, as_of, 0).segments(-1), len(scheme.segments.labels))
    start = past_of(orders, as_of).starts[-1]
    assert start.names.sum(axis=0) == pytest.approx(names)
    whole = outlook(orders, scheme, as_of).rates[:, :6].sum(axis=1) @ names
    monkeypatch.setattr(past_module, "_MOST_CUSTOMERS", 8000)
    assert outlook(orders, scheme, as_of).rates[:, :6].sum(axis=1) @ names == pytest.approx(
        whole, rel=0.06
    )


def test_the_slopes_of_the_likelihood():
    past = past_of(habits.drifting(500, 500), date(2021, 3, 1))
    point = np.array([0.1, -1, -0.5, 0.3, 0.4])

    def misfit(terms):
        return Loyalty(past.opened, terms=tuple(terms)).misfit(past.starts[-1].records)

    numeric = approx_fprime(point, lambda terms: misfit(terms)[0], 1e-6)
    assert misfit(point)[1] == pytest.approx(numeric, abs=0.01)


def test_pareto_nbd_against_simulation():
    # Among simulated customers with one repeat order at about half a year, seen for a year.
    rng, n = np.random.default_rng(1), 2_000_000
    pace, life = rng.gamma(0.8, 1 / 0.4, n), rng.exponential(1 / rng.gamma(1.5, 1 / 2, n))
    first, gap = rng.exponential(1 / pace, (2, n))
    alike = (np.abs(first - 0.5) < 0.05) & (first < life) & (first + gap > np.minimum(life, 1))
    pace, life = pace[alike], life[alike]
    terms = (*np.log([0.8, 0.4, 1.5, 2]), 0)
    model = Loyalty(0, np.array([0.0, 2000]), np.array([0.0, 2]), terms)
    record = Records(np.ones(1), np.ones(1), np.array([0.0]), np.array([499.5]), 1000)
    ahead = model.expect(record, np.array([1000, 2000]))
    assert ahead.item() == pytest.approx((pace * np.clip(life - 1, 0, 1)).mean(), rel=0.03)
    due = [(pace * np.clip(life - start, 0, 0.5)).mean() for start in (0, 0.5)]
    assert model.hindsight(record, np.array([0, 500, 1000]))[1] == pytest.approx(due, rel=0.03)


def test_the_benchmark_scores_xlplan_and_the_simple_peers(capsys):
    lines, peers = habits.steady(400, 640), ["last year's ratio", "last period"]
    assert {day.day for day in forecasts.start_dates(lines, 8)} == {1, 15}
    rows = list(forecasts.trials("steady", lines, [date(2021, 6, 15)], [2], peers))
    assert [row["method"] for row in rows] == ["xlplan", *peers]
    assert all(abs(row["error"]) <= row["by band"] + 1e-9 < 0.4 for row in rows)
    forecasts.summarize(forecasts.pd.DataFrame(rows))
    shown = capsys.readouterr().out
    assert "0 of 1" in shown
    assert "12 to 23 steady" in shown
    days = [add_months(lines.first, months) - timedelta(n) for months in (12, 24) for n in (1, 0)]
    lengths = ["under 12", "12 to 23", "12 to 23", "24 and more"]
    assert [forecasts.history(lines, day) for day in days] == lengths
