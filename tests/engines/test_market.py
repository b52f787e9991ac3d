"""The plain market, on both engines."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import arrival_processes, demands, events_of, only, played

import market_sim as ms
from market_sim.demand import Discrete, Mixture, Normal, Uniform
from market_sim.results.rows import details_of
from market_sim.strategies import CappedUCB, Fixed

scenarios = st.builds(
    lambda n, k, prices, demand, strategy, arrivals, seed: ms.Scenario(
        {"buyers": n, "inventory": k, "prices": prices},
        demand,
        [strategy],
        arrivals=arrivals,
        seed=seed,
    ),
    st.integers(1, 150),
    st.integers(0, 60),
    st.sampled_from([None, [0.1, 0.25, 0.5]]),
    demands,
    st.sampled_from([Fixed(0.25), "capped-ucb", CappedUCB(tuning="paper"), "pacing-oracle"]),
    arrival_processes,
    st.integers(0, 2**63 - 1),
)


@given(scenarios)
def test_the_engines_write_the_same_bytes(scenario):
    (slow_log, slow), (fast_log, fast) = played(scenario, "simpy"), played(scenario, "compiled")
    assert slow_log == fast_log == played(scenario, "compiled")[0]
    assert slow.totals.tolist() == fast.totals.tolist()
    assert slow.offers_by_price.tolist() == fast.offers_by_price.tolist()


@given(scenarios)
def test_the_rules_of_the_market(scenario):
    events, k = events_of(scenario, "simpy"), scenario.market.inventory
    values, offers, sales = (
        only(events, "arrival", "value"),
        only(events, "offer"),
        only(events, "sale"),
    )
    assert all(offer["accepted"] == (values[offer["buyer"]] >= offer["price"]) for offer in offers)
    accepted = [(offer["buyer"], offer["price"]) for offer in offers if offer["accepted"]]
    assert [(sale["buyer"], sale["price"]) for sale in sales] == accepted
    assert [sale["inventory"] for sale in sales] == list(range(k - 1, -1, -1))[: len(sales)]
    assert events[-1]["sold"] == len(sales) <= k
    assert events[-1]["revenue"] == pytest.approx(math.fsum(sale["price"] for sale in sales))
    assert len(only(events, "sold_out")) == (len(sales) == k > 0)
    assert scenario.arrivals or len(values) == scenario.market.buyers
    assert {offer["price"] for offer in offers} <= set(
        scenario.market.prices or only(events, "offer", "price")
    )


@given(st.floats(1e-3, 1e9), st.integers(1, 500), st.integers(1, 100))
def test_scaling_the_currency_scales_the_revenue(scale, n, k):
    def row(unit):
        demand = Mixture([(Normal(0.4 * unit, 0.2 * unit), 2), (Uniform(), 1)])
        market = {"buyers": n, "inventory": k, "max_price": unit}
        return ms.run(ms.Scenario(market, demand, ["capped-ucb"], replications=3))[0]

    plain, scaled = row(1), row(scale)
    assert scaled.revenues == pytest.approx(scale * plain.revenues, rel=1e-9)
    assert scaled.benchmarks.online == pytest.approx(scale * plain.benchmarks.online, rel=1e-6)


def test_the_engines_agree_across_blocks_and_batches():
    for n, replications in [(140_000, 1), (7, 300)]:
        market = {"buyers": n, "inventory": n // 3}
        scenario = ms.Scenario(market, "uniform", ["capped-ucb"], replications=replications)
        slow, fast = (ms.run(scenario, engine=engine)[0] for engine in ("simpy", "compiled"))
        assert slow.revenues.tolist() == fast.revenues.tolist()
        np.testing.assert_allclose(
            details_of(slow).curves.moments, details_of(fast).curves.moments, atol=1e-9
        )


def test_results_do_not_depend_on_the_other_strategies():
    def revenues(*strategies):
        scenario = ms.Scenario(
            {"buyers": 50, "inventory": 20}, Discrete([0.4, 0.4, 0.4, 1]), strategies
        )
        return ms.run(scenario)["pacing-oracle"].revenues.tolist()

    assert revenues("pacing-oracle") == revenues("capped-ucb", "pacing-oracle", Fixed(0.3))


@pytest.mark.parametrize("engine", ["simpy", "compiled"])
@pytest.mark.parametrize(
    ("n", "k", "value", "sold"),
    [(9, 1, 1, 1), (9, 50, 1, 9), (1, 1, 1, 1), (9, 0, 1, 0), (9, 3, 0, 0)],
)
def test_edges(engine, n, k, value, sold):
    market = {"buyers": n, "inventory": k}
    strategies = ["capped-ucb", "fixed-oracle", "online-oracle", "pacing-oracle"]
    results = ms.run(
        ms.Scenario(market, Discrete([value]), strategies, replications=2), engine=engine
    )
    assert results[0].sold == sold
    assert results[0].benchmarks.fixed_price == results[0].benchmarks.fluid == sold
    assert [row.revenue for row in results][1:] == [sold] * 3


def test_a_season_in_which_nobody_comes():
    scenario = ms.Scenario(
        {"inventory": 3}, "uniform", ["capped-ucb"], arrivals=ms.demand.Poisson(0, 5)
    )
    assert [event["event"] for event in events_of(scenario)] == ["run_started", "run_finished"]
    assert ms.run(scenario)[0].regret == 0


def test_regret_curve_ends_at_the_regret():
    for demand in (Uniform(), ms.demand.Autocorrelated(Uniform(), 0.9)):
        (row,) = ms.run(ms.Scenario({"buyers": 250, "inventory": 40}, demand, ["capped-ucb"]))
        count, mean, spread = details_of(row).curves.series("regret")
        assert mean[-1] == pytest.approx(row.regret)
        assert spread[-1] / math.sqrt(count[-1]) == pytest.approx(row.regret_se)
