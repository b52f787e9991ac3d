"""Reviews, limits, groups and costs."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import Erratic, arrival_processes, demands, events_of, features, only, played, rules

import market_sim as ms
from market_sim.demand import Discrete, Poisson, Trace
from market_sim.strategies import Schedule


@settings(max_examples=80)
@given(
    rules,
    st.integers(0, 40),
    demands,
    arrival_processes,
    st.sampled_from([Erratic, "capped-ucb", "pacing-oracle"]),
)
def test_the_engines_write_the_same_log(rules, k, demand, arrivals, strategy):
    market = ms.Market(buyers=40, inventory=k, **rules)
    scenario = ms.Scenario(market, demand, [strategy], arrivals=arrivals)
    (slow_log, slow), (fast_log, fast) = played(scenario, "simpy"), played(scenario)
    assert slow_log == fast_log
    assert slow.totals.tolist() == fast.totals.tolist()
    assert slow.offers_by_price.tolist() == fast.offers_by_price.tolist()


@pytest.mark.parametrize(("n", "replications"), [(1234, 1), (30, 20)])
def test_reviews_in_several_blocks_or_many_seasons_at_once(n, replications, monkeypatch):
    monkeypatch.setattr("market_sim.demand.arrivals.clocks.BLOCK", 100)
    rules = {"limits": {"review_every": n / 7, "max_changes": 3}, "groups": {"sizes": [1, 3]}}
    market = {"buyers": n, "inventory": n + 9, **rules}
    scenario = ms.Scenario(market, "uniform", ["capped-ucb"], replications=replications)
    slow, fast = (ms.run(scenario, engine=engine, workers=1)[0] for engine in ("simpy", "compiled"))
    assert slow.revenues.tolist() == fast.revenues.tolist()


@settings(max_examples=120)
@given(rules, features, st.integers(0, 20), arrival_processes)
def test_no_limit_is_broken_no_group_is_split_and_profit_adds_up(rules, features, k, arrivals):
    market = ms.Market(buyers=40, inventory=k, **rules, **features)
    events = events_of(ms.Scenario(market, "uniform", [Erratic], arrivals=arrivals))
    wants = [arrival.get("items", 1) for arrival in only(events, "arrival")]
    sales, returns = only(events, "sale"), only(events, "cancellation")
    assert all(sale.get("items", 1) == wants[sale["buyer"]] for sale in sales)
    assert all(event.get("inventory", 0) >= 0 for event in events)
    sold = sum(wants[e["buyer"]] for e in sales) - sum(wants[e["buyer"]] for e in returns)
    paid = sum(e["price"] * wants[e["buyer"]] for e in sales) - sum(e["refund"] for e in returns)
    profit = paid - market.unit_cost * sold + market.salvage * (market.supply - sold)
    assert events[-1]["sold"] == sold
    assert events[-1].get("profit", events[-1]["revenue"]) == pytest.approx(profit)

    limits, standing = market.limits, None
    if limits.review_every:
        for event in events:
            if event["event"] == "review":
                periods = event["time"] / limits.review_every
                assert periods == pytest.approx(round(periods))
                standing = event.get("price")
            assert event["event"] != "offer" or event["price"] == standing
    posted = [e for e in only(events, "review" if limits.review_every else "offer") if "price" in e]
    changes = [next(run) for _, run in itertools.groupby(posted, lambda event: event["price"])]
    assert limits.max_changes is None or len(changes) <= 1 + limits.max_changes
    for old, new in itertools.pairwise(changes):
        assert new["time"] - old["time"] >= limits.min_interval - 1e-9
        assert new["price"] < old["price"] or not limits.markdowns_only
        assert abs(new["price"] / old["price"] - 1) <= (limits.max_step or math.inf) + 1e-9


@pytest.mark.parametrize("engine", ["auto", "simpy"])
def test_a_strategy_is_asked_once_a_period_and_may_hear_only_of_sales(engine):
    seen = []

    class Watcher:
        def __init__(self, market, rng):
            pass

        def price(self, state):
            seen.append((state.time, state.inventory, state.buyers_left))
            return 5 - state.time

        def observe(self, price, sold):
            seen.append((price, sold))

    market = {"inventory": 9, "limits": {"review_every": 2}, "refusals_seen": False}
    events_of(ms.Scenario(market, Trace([9, 4, 4, 1, 1]), [Watcher]), engine)
    assert seen == [(0, 9, 5), (5, True), (2, 8, 3), (3, True), (4, 7, 1), (1, True)]


def test_patient_buyers_take_a_markdown_at_the_review():
    market = ms.Market(
        inventory=5, max_price=9, limits={"review_every": 2.5}, patience=ms.Patience(9)
    )
    events = events_of(ms.Scenario(market, Trace([4, 4, 1, 1]), [Schedule([0, 2.5], [8, 3])]))
    assert [(e["buyer"], e["time"]) for e in only(events, "sale")] == [(0, 2.5), (1, 2.5)]


def test_a_schedule_posts_each_price_from_its_time_and_warns_of_the_limits():
    schedule, market = Schedule([0, 2, 3], [0.6, 0.5, 0.7]), {"buyers": 5, "inventory": 5}
    events = events_of(ms.Scenario(market, Discrete([0]), [schedule]))
    assert only(events, "offer", "price") == [0.6, 0.6, 0.5, 0.7, 0.7]
    with pytest.warns(ms.MarketWarning, match=r"price 0\.7 at time 3 breaks market\.limits"):
        ms.run(ms.Scenario(market | {"limits": {"markdowns_only": True}}, "uniform", [schedule]))


@pytest.mark.parametrize(
    "limits",
    [
        {"review_every": 2},
        {"review_every": 1, "max_changes": 2, "markdowns_only": True, "min_interval": 2},
    ],
)
def test_the_online_oracle_earns_the_computed_value(limits):
    market = ms.Market(
        inventory=15,
        prices={"from": 0.1, "to": 1, "step": 0.1},
        limits=limits,
        groups=ms.Groups([1, 2]),
    )
    strategies, arrivals = ["online-oracle", "fixed-oracle"], Poisson(4, 9)
    scenario = ms.Scenario(market, "uniform", strategies, arrivals=arrivals, replications=1500)
    online, fixed = ms.run(scenario, workers=1)
    assert abs(online.revenue - online.benchmarks.online) < 3 * online.revenue_se
    assert abs(fixed.revenue - fixed.benchmarks.fixed_price) < 3 * fixed.revenue_se
    assert online.gain_over(fixed).low > 0


@pytest.mark.parametrize(
    "kind", ["paced-ucb", "capped-ucb", "ucb1", "descending", "explore-then-commit", "thompson"]
)
def test_a_learner_seeks_profit(kind):
    """Half would pay 0.55 and a fifth 0.9. Revenue is highest at 0.55, and profit at 0.9."""
    market = ms.Market(buyers=4000, inventory=4000, prices=[0.3, 0.55, 0.9], unit_cost=0.5)
    strategy = {"kind": kind, "alpha": 1} if kind == "capped-ucb" else kind
    demand = Discrete([0, 0.55, 0.9], [5, 3, 2])
    prices = only(events_of(ms.Scenario(market, demand, [strategy])), "offer", "price")
    assert min(prices) > 0.5
    assert kind == "descending" or np.median(prices) == 0.9


@pytest.mark.parametrize("kind", ["online-oracle", "pacing-oracle"])
def test_an_oracle_warns_of_limits_that_it_does_not_plan_for(kind):
    market = {"buyers": 20, "inventory": 5, "limits": {"markdowns_only": True}}
    with pytest.warns(ms.MarketWarning, match=f"{kind}: it does not plan for market.limits"):
        ms.run(ms.Scenario(market, "uniform", [kind], replications=1), workers=1)
