import numpy as np
import pytest
from scipy import optimize, stats
from support import events_of, only

import market_sim as ms
from market_sim._support.jit import Native
from market_sim.strategies import mixing
from market_sim.strategies.capped_ucb import index
from market_sim.strategies.sampling import Stream

PRICES = [29.9, 34.9, 39.9, 44.9]
VALUES = ms.demand.Discrete([0, *PRICES], [0.2, 0.2, 0.3, 0.2, 0.1])


def listed(inventory):
    return ms.Market(buyers=10_000, inventory=inventory, max_price=44.9, prices=PRICES)


@pytest.mark.parametrize(
    ("inventory", "expected"), [(2500, [0.999, 0.991, 0.746]), (5000, [0.999, 0.994, 0.837])]
)
def test_thompson_sampling_matches_independent_reproductions(inventory, expected):
    kinds = ["ts-update", "ts-fixed", "thompson"]
    results = ms.run(ms.Scenario(listed(inventory), VALUES, kinds, replications=60), workers=1)
    shares = [row.revenue / row.benchmarks.fluid for row in results]
    assert shares == pytest.approx(expected, abs=0.003)


@pytest.mark.parametrize(("a", "b"), [(1, 1), (1, 40), (2, 1), (3, 7), (400, 9000)])
def test_beta_draws_follow_the_beta_law(a, b):
    draw = Native(Stream()).bound(Stream.beta, "(f8, f8)")
    draws = [draw(a, b) for _ in range(20_000)]
    assert stats.kstest(draws, stats.beta(a, b).cdf).pvalue > 0.001


def test_the_best_mix_solves_the_linear_programme():
    rng = np.random.default_rng(1)
    for _ in range(100):
        arms, pace = rng.integers(1, 9), rng.random()
        use, gain = rng.random((2, arms)).round(1)
        best = optimize.linprog(-gain, [use, np.ones(len(use))], [pace, 1])
        slow, fast, chance = mixing.best_mix(use, gain, pace)
        chances = np.zeros(len(use) + 1)  # the last is for no offer
        chances[slow], chances[fast] = 1 - chance, chance
        assert chances.min() >= 0
        assert chances[:-1] @ use <= pace + 1e-12
        assert chances[:-1] @ gain == pytest.approx(-best.fun)


def test_ucb_bwk_mixes_two_prices_to_beat_the_best_fixed_one():
    market = ms.Market(buyers=10_000, inventory=4000, prices=[0.4, 0.7, 1])
    demand = ms.demand.Discrete([0.4, 1], [0.8, 0.2])
    (row,) = ms.run(ms.Scenario(market, demand, ["ucb-bwk"], replications=20), workers=1)
    assert 1.15 * row.benchmarks.fixed_price < row.revenue < row.benchmarks.fluid


def test_the_sliding_window_posts_the_best_index_of_the_latest_answers():
    prices, window, alpha = [0.2, 0.35, 0.5, 0.65, 0.8], 30, 0.5
    strategy = ms.strategies.SlidingCappedUCB(prices=prices, window=window, alpha=alpha)
    market = ms.Market(buyers=400, inventory=300)
    offers = only(events_of(ms.Scenario(market, "uniform", [strategy])), "offer")
    assert len(offers) > 300
    for buyer, offer in enumerate(offers):
        recent, scores = offers[max(0, buyer - window) : buyer], {}
        for price in reversed(prices):
            answers = [past["accepted"] for past in recent if past["price"] == price]
            rate = sum(answers) / len(answers) if answers else 1
            scores[price] = index(price, rate, len(answers), 400, 300, alpha)
        assert offer["price"] == max(scores, key=scores.get)


@pytest.mark.parametrize("kind", ["ts-update", "ucb-bwk", "sliding-capped-ucb"])
def test_the_engines_agree(kind):
    scenario = ms.Scenario(ms.Market(buyers=300, inventory=60), "uniform", [kind])
    assert events_of(scenario, "compiled") == events_of(scenario, "simpy")
