"""The benchmarks with costs and groups, where there are no reviews."""

import numpy as np
import pytest
from scipy import stats
from support import setting_of

from market_sim.benchmarks.hindsight import Hindsight
from market_sim.benchmarks.summary import benchmarks_of, fixed_price_curve

POISSON = {"kind": "poisson", "rate": 4, "horizon": 10}


@pytest.mark.parametrize("arrivals", [None, POISSON])
def test_costs_shift_the_values(arrivals):
    market = {"buyers": 40, "inventory": 12, "max_price": 10}
    costly = setting_of({**market, "unit_cost": 3, "salvage": 1}, "uniform", arrivals)
    parts = [
        {"kind": "discrete", "values": [0], "weight": 4},
        {"kind": "uniform", "high": 6, "weight": 6},
    ]
    shifted = setting_of(market, {"kind": "mixture", "components": parts}, arrivals)
    found, same = benchmarks_of(costly), benchmarks_of(shifted).to_dict()
    assert found.best_price == pytest.approx(same["best_price"] + 4, rel=1e-5)
    for key in ("fixed_price", "online", "offline", "fluid"):
        assert found.to_dict()[key] == pytest.approx(same[key] + 12, rel=1e-6)
    curve = fixed_price_curve(costly, found.best_price)
    assert curve == pytest.approx(fixed_price_curve(shifted, found.best_price - 4) + 12)


def test_where_nobody_pays_the_cost_the_stock_is_salvaged():
    market = {"buyers": 9, "inventory": 4, "salvage": 0.5, "limits": {"review_every": 3}}
    found = benchmarks_of(setting_of(market, {"kind": "uniform", "high": 0.3}))
    assert (found.fixed_price, found.online, found.fluid) == pytest.approx((2, 2, 2))


@pytest.mark.parametrize("arrivals", [None, {**POISSON, "rate": 100}])
def test_pairs_are_single_buyers_of_half_the_stock(arrivals):
    market = {"buyers": 1000, "prices": [0.4, 0.6, 0.7], "unit_cost": 0.1}
    pairs = {**market, "inventory": 801, "groups": {"sizes": [2]}}
    found = benchmarks_of(setting_of(pairs, "uniform", arrivals))
    singles = benchmarks_of(setting_of({**market, "inventory": 400}, "uniform", arrivals))
    assert found.fixed_price == pytest.approx(2 * singles.fixed_price, rel=1e-9)
    assert found.online == pytest.approx(2 * singles.online, rel=1e-9)
    assert found.offline is None


def test_one_price_with_groups_that_may_not_fit():
    market = {"buyers": 500, "inventory": 500, "prices": [0.5], "groups": {"sizes": [1, 3]}}
    sold, stock = [np.zeros(501)], np.arange(501)
    for _ in range(500):
        after = [np.where(stock >= n, n + np.roll(sold[-1], n), sold[-1]) for n in (1, 3)]
        sold.append(np.mean(after, axis=0))
    expected = stats.binom(500, 0.5).pmf(stock) @ np.array(sold)[:, -1]
    assert benchmarks_of(setting_of(market)).fixed_price == pytest.approx(expected / 2, rel=1e-9)


@pytest.mark.parametrize("prices", [None, [0.2, 0.5, 0.7, 0.9]])
@pytest.mark.parametrize("grouped", [False, True])
def test_hindsight_is_the_best_of_every_price(prices, grouped):
    market = {"buyers": 30, "inventory": 11, "prices": prices, "unit_cost": 0.2, "salvage": 0.1}
    rng = np.random.default_rng(1)
    values, sizes = rng.random((20, 30)).round(1), rng.choice([1, 4] if grouped else [1], (20, 30))
    values[0] /= 10
    tally = Hindsight(setting_of(market).info, 20)
    for block in (slice(0, 7), slice(7, 30)):
        tally.add(values[:, block], sizes[:, block] if grouped else None)

    def profit(row, price):
        left = 11
        for size in sizes[row, values[row] >= price]:
            left -= size if size <= left else 0 if prices else left
        return (price - 0.2) * (11 - left) + 0.1 * left

    best = [max(profit(row, p) for p in prices or [*values[row], 1]) for row in range(20)]
    assert tally.best()[1] == pytest.approx(best)
