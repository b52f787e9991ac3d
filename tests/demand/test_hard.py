"""The lower bound's instances, against their closed form."""

import numpy as np
import pytest

import market_sim as ms
from market_sim.demand import Hard
from market_sim.strategies import Fixed


def law_of(demand, **market):
    return ms.Scenario(market, demand)._cells[0].setting.values.laws[0]


def test_revenue_is_flat_but_for_the_bump():
    law = law_of(Hard(position=0.5, width=0.1), buyers=1000, inventory=200, max_price=10)
    prices = np.array([2, 5, 6, 7, 7.5, 7.999999999, 8.001, 10, 10.1])
    flat = 0.1 * 5
    expected = [0.2, flat, flat, flat, flat * 7.5 / 7, flat * 8 / 7, flat, flat, 0]
    assert prices * law.sales_rate(prices) == pytest.approx(expected)


@pytest.mark.parametrize("position", [0, 0.37, 1])
@pytest.mark.parametrize("width", [0, 0.05, 0.5])
@pytest.mark.parametrize("thinning", [0.2, 1])
def test_draws_follow_the_sales_rate(position, width, thinning):
    demand = Hard(position=position, width=width, thinning=thinning)
    law = law_of(demand, buyers=10, inventory=1, max_price=3)
    values = law.draw((np.arange(20_000) + 0.5) / 20_000)
    prices = np.append(np.linspace(0, 3, 98), law.atoms)
    assert (values >= prices[:, None]).mean(axis=1) == pytest.approx(
        law.sales_rate(prices), abs=1e-4
    )


def test_the_defaults_thin_by_k_over_2n_and_shrink_the_bump_with_k():
    n, k = 40_000, 2000  # 1,000 buyers are left, so the width is 1/20
    found = ms.compute_benchmarks(ms.Scenario({"buyers": n, "inventory": k}, Hard(position=0)))
    assert found.best_price == pytest.approx(0.55)
    assert found.fixed_price == pytest.approx(0.55 * k / 2)


def test_missing_the_bump_costs_what_the_closed_form_says():
    scenario = ms.Scenario({"buyers": 4000, "inventory": 2000}, Hard(position=0), [Fixed(0.9)])
    (row,) = ms.run(scenario)
    assert row.regret == pytest.approx(50, abs=4 * row.regret_se)


@pytest.mark.parametrize(("n", "k"), [(1, 0), (1, 1), (1, 9), (1000, 1)])
def test_degenerate_sizes_have_a_best_price_in_the_flat_stretch(n, k):
    found = ms.compute_benchmarks(ms.Scenario({"buyers": n, "inventory": k}, "hard"))
    assert 0.5 < found.best_price <= 1 if k else found.fixed_price == 0


@pytest.mark.parametrize(("key", "value"), [("position", 2), ("width", 0.6), ("thinning", 0)])
def test_parameters_out_of_range_are_refused_by_name(key, value):
    with pytest.raises(ms.InputError, match=key):
        Hard(**{key: value})
