import itertools
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import arrival_processes, demands, events_of, only

import market_sim as ms
from market_sim.demand import Discrete, Trace
from market_sim.strategies import Fixed

spans, chances = st.sampled_from([0.5, 1, 3, 50]), st.sampled_from([0, 0.4, 1])
features = st.fixed_dictionaries(
    {},
    optional={
        "holds": st.builds(ms.Holds, spans, chances),
        "patience": st.builds(ms.Patience, spans, chances),
        "restocks": st.lists(
            st.builds(ms.Restock, st.integers(0, 20), st.integers(1, 5)), min_size=1, max_size=3
        ),
        "cancellations": st.builds(ms.Cancellations, chances, spans, chances),
        "limits": st.builds(ms.Limits, spans, st.booleans()),
    },
)


class Erratic:
    def __init__(self, market, rng):
        self.rng = rng

    def price(self, state):
        assert state.inventory > 0
        return self.rng.choice([0.1, 0.3, 0.6, 0.9, math.inf])

    def observe(self, price, sold):
        pass


def scripted(prices, heard=None):
    class Scripted:
        def __init__(self, market, rng):
            self.prices = iter(prices)

        def price(self, state):
            if heard is not None:
                heard.append(("asked", state.time))
            return next(self.prices)

        def observe(self, price, sold):
            if heard is not None:
                heard.append((price, sold))

    return Scripted


def season(values, strategy, **market):
    return events_of(ms.Scenario(ms.Market(max_price=10, **market), Trace(values), [strategy]))


@settings(max_examples=150)
@given(
    features,
    st.integers(0, 12),
    demands,
    arrival_processes,
    st.sampled_from([Erratic, "capped-ucb"]),
)
def test_any_mix_of_features_keeps_the_books(features, k, demand, arrivals, strategy):
    market = ms.Market(buyers=40, inventory=k, **features)
    events = events_of(ms.Scenario(market, demand, [strategy], arrivals=arrivals))
    values, stock, money, held, owners = only(events, "arrival", "value"), k, 0, set(), set()
    for event in events:
        name, buyer = event["event"], event.get("buyer")
        if name == "offer":
            assert stock > 0
            assert buyer not in held | owners
            assert event["accepted"] == (values[buyer] >= event["price"])
        stock += event.get("items", 0) + (name in ("hold_abandoned", "cancellation"))
        stock -= name == "hold" or (name == "sale" and buyer not in held)
        held ^= {buyer} if name.startswith("hold") or (name == "sale" and market.holds) else set()
        owners ^= {buyer} if name in ("sale", "cancellation") else set()
        money += event["price"] if name == "sale" else -event.get("refund", 0)
        assert event.get("inventory", stock) == stock >= 0
    assert not held
    assert events[-1]["sold"] == len(owners) == market.supply - stock
    assert events[-1]["revenue"] == pytest.approx(money)
    assert all(a["time"] <= b["time"] for a, b in itertools.pairwise(events))
    if market.limits:
        runs = itertools.groupby(only(events, "offer"), lambda offer: offer["price"])
        for old, new in itertools.pairwise(next(offers) for _, offers in runs):
            assert new["time"] - old["time"] >= market.limits.min_interval
            assert new["price"] < old["price"] or not market.limits.markdowns_only


def test_an_abandoned_hold_goes_back_on_sale_and_is_heard_late():
    heard = []
    events = season([5] * 4, scripted([1, 2], heard), inventory=1, holds=ms.Holds(2.5, 1))
    assert heard == [("asked", 0), (1, False), ("asked", 3), (2, False)]
    assert only(events, "hold_abandoned", "time") == [2.5, 5.5]
    assert (events[-1]["sold"], events[-1]["revenue"]) == (0, 0)


def test_holds_and_cancellations_happen_at_their_rates():
    market = ms.Market(
        buyers=5000,
        inventory=5000,
        holds=ms.Holds(3, abandon_rate=0.25),
        cancellations=ms.Cancellations(rate=0.2, within=10, refund=0.5),
    )
    (row,) = ms.run(ms.Scenario(market, Discrete([1]), [Fixed(1)], replications=1))
    assert row.sold == pytest.approx(5000 * 0.75 * 0.8, rel=0.04)
    assert row.revenue == pytest.approx(5000 * 0.75 * 0.9, rel=0.04)


def test_patient_buyers_take_a_markdown_in_order_until_their_deadline():
    events = season(
        [6, 5, 7, 8, 1], scripted([9, 9, 9, 9, 4]), inventory=2, patience=ms.Patience(3.5)
    )
    assert [(sale["buyer"], sale["price"], sale["time"]) for sale in only(events, "sale")] == [
        (1, 4, 4),
        (2, 4, 4),
    ]
    assert [(e["buyer"], e["time"]) for e in only(events, "gave_up")] == [(0, 3.5), (3, 5), (4, 5)]


def test_a_delivery_comes_before_a_buyer_at_the_same_time():
    events = season([5] * 5, Fixed(1), inventory=1, restocks=[ms.Restock(time=3, items=1)])
    assert only(events, "sale", "buyer") == [0, 3]


def test_a_built_in_strategy_paces_its_stock_towards_deliveries():
    def revenue(inventory, restock):
        market = ms.Market(buyers=1000, inventory=inventory, restocks=[restock])
        return ms.run(ms.Scenario(market, "uniform", ["pacing-oracle"], replications=8))[0].revenue

    assert revenue(150, ms.Restock(500, 50)) == pytest.approx(200 * 0.8, rel=0.02)
    assert revenue(50, ms.Restock(500, 200)) == pytest.approx(50 * 0.9 + 200 * 0.6, rel=0.03)


def test_limits_keep_the_old_price():
    limits = ms.Limits(min_interval=2, markdowns_only=True)
    events = season([0] * 6, scripted([5, 4, 6, 3, math.inf, 2]), inventory=1, limits=limits)
    assert only(events, "offer", "price") == [5, 5, 5, 3, 2]
    assert only(events, "price_limited", "wanted") == [4, 6]


def test_auto_does_not_give_the_stock_away_while_its_price_is_frozen():
    market = ms.Market(buyers=1000, inventory=100, limits=ms.Limits(min_interval=100))
    (row,) = ms.run(ms.Scenario(market, ms.demand.Beta(2, 5), ["auto"], replications=5))
    assert row.share > 0.6


def test_the_compiled_engine_names_what_it_cannot_run():
    market = ms.Market(buyers=5, inventory=2, patience=ms.Patience(1))
    with pytest.raises(ms.InputError, match=r"cannot run market\.patience"):
        ms.run(ms.Scenario(market, "uniform", [Erratic]), engine="compiled")
