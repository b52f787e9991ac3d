import math
import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import distributions, events_of, only, setting_of

import market_sim as ms
from market_sim.strategies.paced.ladder import Ladder, position
from market_sim.strategies.paced.pacing import Pacing
from market_sim.strategies.paced.pooling import Pooling, at_stake, upper_bound
from market_sim.strategies.paced.smoothing import Smoother
from market_sim.strategies.paced.tracking import _MISFIT, Tracker, move

KINDS = ["auto", "change-aware-ucb"]


def run(market, demand, strategies=("auto",), replications=30, engine="auto", **more):
    scenario = ms.Scenario(market, demand, strategies, replications=replications, seed=7, **more)
    return list(ms.run(scenario, engine=engine, workers=1))


def prices_of(market, demand, kind="auto", engine="compiled"):
    return only(events_of(ms.Scenario(market, demand, [kind]), engine), "offer", "price")


def ladder_of(shares, wins=0, trials=0):
    ladder = Ladder(setting_of({"buyers": 10**9, "inventory": 10**9}).info)
    ladder.size = size = len(shares)
    ladder.shares[:size], ladder.wins[:size], ladder.trials[:size] = shares, wins, trials
    ladder.positions[:size] = [position(share) for share in shares]
    return ladder


def test_the_fit_recovers_a_curve_also_where_nothing_was_offered():
    shares = np.linspace(0.2, 0.8, 13)
    rates, trials = 1 - shares, 10**5 * (np.arange(13) % 2 == 0)
    ladder, smoother = ladder_of(shares, rates * trials, trials), Smoother(13, pace=0.035)
    ladder.planned[:] = 0.01
    for _ in range(10):
        smoother.filter_up(ladder)
        smoother.smooth_down(ladder)
        ladder.planned = 1 / (1 + np.exp(-ladder.log_odds))
    assert ladder.planned[:13] == pytest.approx(rates, abs=0.01)
    binomial = 1 / (10**5 * rates * shares)[::2]
    assert ladder.variances[:13:2] == pytest.approx(binomial, rel=0.02)
    assert ladder.variances[1:13:2].min() > 20 * binomial.max()


def test_a_lump_is_put_in_the_gap_where_the_sales_stop():
    ladder = ladder_of([0.3, 0.31, 0.32, 0.33], [52, 49, 9, 11], 100)
    Pooling(4).find_lumps(ladder)
    assert ladder.jumps[1] > 0.999 * ladder.jumps.sum() > 0


def test_refusals_at_cheap_prices_bound_the_dear_ones():
    ladder = ladder_of([0.2, 0.3, 0.4, 0.5], 0, [20, 20, 20, 0])
    Pooling(4).bound_rates(ladder, 10_000)
    alone = upper_bound(0, 20, at_stake(0.4, 0.2, 10_000))
    assert ladder.pooled[3] == ladder.pooled[2] < alone / 2


@pytest.mark.parametrize("stock", [1, 3, 10, 100])
def test_an_items_worth_is_near_the_dynamic_programmes(stock):
    value = np.zeros(stock + 1)  # for uniform values, by items left
    for _ in range(299):
        value[1:] += (1 - np.diff(value)) ** 2 / 4
    shares = np.linspace(0.001, 0.9995, 2000)
    ladder = ladder_of(shares)
    ladder.planned[:2000] = 1 - shares
    worth = Pacing(2001).shadow_price(ladder, stock, 300)
    assert worth == pytest.approx(value[-1] - value[-2], abs=0.01)


@pytest.mark.parametrize(
    ("buyers", "inventory", "demand", "least"),
    [
        (1000, 100, ms.demand.Uniform(), 0.98),
        (5000, 5000, ms.demand.Beta(2, 5), 0.96),
        (500, 1, ms.demand.Uniform(), 0.85),
        (20_000, 200, ms.demand.Normal(0.01, 0.003), 0.97),
        (20_000, 6000, ms.demand.Discrete([0.3719]), 0.98),
        (20_000, 500, ms.demand.Discrete([0.1, 0.83], [0.95, 0.05]), 0.97),
    ],
)
def test_learning_costs_little(buyers, inventory, demand, least):
    auto, aware = run({"buyers": buyers, "inventory": inventory}, demand, KINDS)
    assert auto.share > least
    assert aware.share > least - 0.02


def test_two_prices_beat_the_best_fixed_price():
    demand = ms.demand.Discrete([0.4, 1], [0.8, 0.2])
    (row,) = run({"buyers": 10_000, "inventory": 4000}, demand)
    assert 1.2 * row.benchmarks.fixed_price < row.revenue < row.benchmarks.fluid


def test_regret_on_the_hard_instance_grows_more_slowly_than_the_papers_bound():
    ratios = []
    for k in (1000, 100_000):
        (row,) = run({"buyers": 4 * k, "inventory": k}, "hard", replications=10)
        ratios.append(row.regret / (k ** (2 / 3) * math.log(4 * k)))
    assert ratios[1] < ratios[0] < 0.1


def test_it_finds_the_best_of_a_sparse_price_list():
    market = ms.Market(buyers=3000, inventory=3000, max_price=900, prices=[0, 0.5, 2, 29.9, 800])
    prices = prices_of(market, ms.demand.Discrete([1, 2.5], [1, 1]))
    assert set(prices) <= set(market.prices)
    assert prices.count(2) > 2000


@pytest.mark.parametrize("kind", KINDS)
@given(demand=distributions, buyers=st.integers(1, 300), inventory=st.integers(0, 300))
def test_the_engines_agree(kind, demand, buyers, inventory):
    market = ms.Market(buyers=buyers, inventory=inventory)
    assert prices_of(market, demand, kind) == prices_of(market, demand, kind, "simpy")


@pytest.mark.parametrize("factor", [1e-6, 0.37, 2, 10, 44.9, 322, 1e12])
def test_scaling_the_currency_scales_every_price(factor):
    def prices(ceiling):
        market = ms.Market(buyers=2000, inventory=300, max_price=ceiling)
        return np.array(prices_of(market, ms.demand.Beta(2, 5)))

    assert prices(factor) == pytest.approx(factor * prices(1), rel=1e-14)


@pytest.mark.parametrize(("kind", "least"), [("auto", 0.98), ("change-aware-ucb", 0.96)])
def test_items_in_checkout_count_as_sold(kind, least):
    """Otherwise a rush would look like weak demand, and the stock would go for a song."""
    market = ms.Market(buyers=1000, inventory=100, holds=ms.Holds(duration=300))
    (row,) = run(market, ms.demand.Beta(5, 2), [kind], replications=5)
    (plain,) = run({"buyers": 1000, "inventory": 100}, ms.demand.Beta(5, 2), [kind], replications=5)
    assert row.revenue > least * plain.revenue


def test_it_paces_the_deliveries_to_come():
    restocks = [ms.Restock(time, 50) for time in (200, 400, 600)]
    market = ms.Market(buyers=1000, inventory=50, restocks=restocks)
    (row,) = run(market, "uniform", replications=5)
    assert row.revenue > 0.96 * 200 * 0.8


def test_the_change_aware_form_follows_a_jump():
    jump = ms.demand.Phases([(ms.demand.Beta(2, 5), 0.5), (ms.demand.Beta(5, 2), 1)])
    market = {"buyers": 10_000, "inventory": 10_000}
    auto, aware, oracle = run(market, jump, [*KINDS, "pacing-oracle"])
    assert aware.revenue > 0.93 * oracle.revenue
    assert aware.gain_over(auto).low > 0


def test_the_tracker_agrees_with_the_kalman_filter_on_a_nearly_straight_curve():
    shares = np.linspace(0.3, 0.7, 41)
    ladder, tracker = ladder_of(shares), Tracker()
    ladder.log_odds[:41], tracker.variance = -4 * np.log(shares / 0.5), 0.02**2
    weight = 1 / (1 + _MISFIT * 400 / 4)
    precision = 1 / 0.02**2 + weight * 4**2 * 400 / 4
    shift = tracker.update(ladder, 20, 0.5, offers=400, sales=210)
    assert shift == pytest.approx(weight * 4 * 10 / precision, rel=0.02)
    assert tracker.variance == pytest.approx(1 / precision, rel=0.02)


def test_a_ladder_moves_with_its_answers_and_stays_under_the_ceiling():
    ladder = ladder_of([0.2, 0.5, 0.9, 1])
    ladder.offers[:4] = [1, 2, 3, 4]
    move(ladder, 1.2)
    assert ladder.prices[:4] == pytest.approx([0.24, 0.6, 1, math.inf])
    assert list(ladder.offers[: ladder.size]) == [1, 2, 4]


def test_the_change_aware_form_follows_a_falling_lump():
    lump = ms.demand.Drift(ms.demand.Discrete([0.5]), start=1.4, end=0.7)
    (aware,) = run({"buyers": 5000, "inventory": 5000}, lump, KINDS[1:], replications=5)
    assert aware.revenue > 0.9 * 5000 * 0.5 * (1.4 + 0.7) / 2


def test_the_change_aware_form_finds_a_rise_that_leaves_sales_the_same():
    rise = ms.demand.Phases([(ms.demand.Discrete([0.4]), 0.3), (ms.demand.Discrete([0.8]), 1)])
    (aware,) = run({"buyers": 5000, "inventory": 5000}, rise, KINDS[1:], replications=5)
    assert aware.revenue > 0.9 * 5000 * (0.3 * 0.4 + 0.7 * 0.8)


def test_the_change_aware_form_does_not_put_off_sales_at_the_top_value():
    fall = ms.demand.Phases([(ms.demand.Discrete([0.8]), 0.5), (ms.demand.Discrete([0.4]), 1)])
    (aware,) = run({"buyers": 5000, "inventory": 200}, fall, KINDS[1:], replications=5)
    assert aware.revenue > 0.9 * 200 * 0.8


def test_the_change_aware_form_sells_at_the_peaks_of_a_cycle():
    cycle = ms.demand.Seasonal(ms.demand.Normal(0.4, 0.1), amplitude=0.4, cycles=3)
    market = {"buyers": 20_000, "inventory": 2000}
    aware, oracle = run(market, cycle, [KINDS[1], "pacing-oracle"], replications=5)
    assert aware.revenue > oracle.revenue


def test_the_change_aware_form_copes_with_reviews_but_warns_of_other_limits():
    market = {"buyers": 5000, "inventory": 1000, "limits": {"review_every": 200}}
    drift = ms.demand.Drift(ms.demand.Normal(0.4, 0.1), start=1.4, end=0.7)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        aware, oracle = run(market, drift, [KINDS[1], "pacing-oracle"], 4, "simpy")
    assert aware.revenue > 0.92 * oracle.revenue
    market["limits"]["markdowns_only"] = True
    with pytest.warns(ms.MarketWarning, match="does not plan for"):
        run(market, "uniform", KINDS[1:], 1, "simpy")
