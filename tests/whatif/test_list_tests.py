import numpy as np
import pytest

from tests.support.plans import changed, read, row, solved
from xlplan.errors import InputError
from xlplan.examples import paper
from xlplan.inputs import schema
from xlplan.whatif.list_tests import list_tests
from xlplan.whatif.sampling import Belief, best_test, sample_size

NEW = row(list="New", names_available=300_000, rental_cost_per_m=100, average_order=60)


def advice(**cells):
    draft = changed(paper(3), tests=[NEW | row(**cells)])
    return list_tests(draft.grids(), read(draft)).json()["lists"][0]


def test_the_classic_sample_size():
    assert sample_size(0.015, 0.0015, 0.95) == 25_227


def test_a_belief_against_simulation():
    rng, belief = np.random.default_rng(1), Belief.around(0.015, 0.25)
    truth = rng.beta(belief.orders, belief.others, 400_000)
    assert (truth.mean(), truth.std()) == pytest.approx((0.015, 0.015 * 0.25), rel=0.005)
    assert belief.quantile(0.05) == pytest.approx(np.quantile(truth, 0.05), rel=0.005)
    assert belief.chance_above(0.016) == pytest.approx((truth > 0.016).mean(), abs=0.003)
    # Acting on a test, against what the list truly brings.
    size, gain = best_test(belief, 300_000, 0.016, 0.95)
    estimate = (belief.orders + rng.binomial(size, truth)) / (belief.orders + belief.others + size)
    earned = (truth - 0.016) * (size + 0.95 * (300_000 - size) * (estimate > 0.016))
    assert gain == pytest.approx(earned.mean(), rel=0.02)


def test_a_larger_list_earns_a_larger_test_and_a_hopeless_one_none():
    belief = Belief.around(0.015, 0.25)
    small, large = (best_test(belief, names, 0.017, 0.95)[0] for names in (100_000, 2_000_000))
    assert 5000 <= small < large
    assert best_test(belief, 100_000, 0.05, 0.95) == (0, 0)


def test_break_even_is_where_the_plan_would_start_renting():
    response = advice()["break_even"]
    for nudge, rented in ((0.999, 0), (1.001, 300_000)):
        line = NEW | row(response_rate=response * nudge, Share_Low=0.5, Share_High=0.5)
        assert (
            solved(changed(paper(3), lists=[*paper(3).tables[schema.LISTS], line])).rented[0, -1]
            == rented
        )


def test_a_result_is_shrunk_toward_the_other_lists():
    before, lucky, solid = (
        advice(),
        advice(names_tested=1000, test_orders=30),
        advice(names_tested=50_000, test_orders=1500),
    )
    assert before["response"] < lucky["response"] < solid["response"] < 0.03
    assert solid["high"] - solid["low"] < lucky["high"] - lucky["low"]


@pytest.mark.parametrize(
    ("names", "orders", "expected"),
    [(20_000, 500, "Roll out"), (20_000, 150, "Drop"), (5000, 65, "Retest")],
)
def test_the_verdict(names, orders, expected):
    assert advice(names_tested=names, test_orders=orders)["advice"] == expected


def test_orders_without_names():
    with pytest.raises(InputError, match=r"List Tests!.2: Expected Names tested and Test orders"):
        advice(test_orders=5)
