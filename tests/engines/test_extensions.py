"""Behaviours and features that users write, and the two built-in behaviours."""

import json
import math
import random

import numpy as np
import pytest
import simpy
from hypothesis import given
from hypothesis import strategies as st
from support import events_of, only, played

import market_sim as ms
from market_sim.demand import Discrete, Trace
from market_sim.strategies import Fixed, Schedule


class Plain:
    def __init__(self, market, rng):
        self.rng = rng


class Accepting(Plain):
    def accepts(self, buyer, price):
        return buyer.value >= price


class Visiting(Plain):
    def visit(self, buyer, shop):
        if buyer.value >= (yield shop.ask(buyer)):
            shop.buy(buyer)


def season(values, strategy, market=(), engine="auto", **extensions):
    market = {"inventory": 9, "max_price": 10, **dict(market)}
    return events_of(ms.Scenario(market, Trace(values), [strategy], **extensions), engine)


@pytest.mark.parametrize("behaviour", [Accepting, Visiting])
@pytest.mark.parametrize(
    "rules", [{}, {"limits": {"review_every": 7}, "groups": {"sizes": [1, 3]}}]
)
def test_the_papers_buyer_written_as_a_behaviour_changes_nothing(behaviour, rules):
    market = {"buyers": 60, "inventory": 20, **rules}
    passive = events_of(ms.Scenario(market, "uniform", ["capped-ucb"]))
    ours = events_of(ms.Scenario(market, "uniform", ["capped-ucb"], behaviour=behaviour))
    assert ours[1:-1] == passive[1:-1]


class Unruly(Plain):
    """Does whatever the shop allows, at random."""

    def visit(self, buyer, shop):
        for action in self.rng.integers(5, size=4):
            if action == 0:
                yield shop.ask(buyer)
            elif action == 1:
                yield shop.price_change() | shop.env.timeout(3)
            elif action == 2 and buyer.number >= 0:
                shop.bring(self.rng.random())
            elif action == 3:
                buyer.size = 0
            elif shop.buy(buyer):
                return

    def on_sale(self, buyer, price):
        yield from ()
        if buyer.rng.random() < 0.3:
            self.shop.refund(buyer, 0.5)

    def start(self, shop):
        self.shop = shop
        while True:
            yield shop.env.timeout(1)


@given(st.integers(0, 12), st.integers(0, 99), st.sampled_from([None, 4]), st.booleans())
def test_no_extension_can_oversell_or_sell_at_a_price_never_posted(k, seed, reviews, holds):
    rules = {"limits": {"review_every": reviews}, "holds": ms.Holds(2, 0.5) if holds else None}
    market, schedule = {"buyers": 20, "inventory": k, **rules}, Schedule([0, 8], [0.7, 0.4])
    events = events_of(ms.Scenario(market, "uniform", [schedule], behaviour=Unruly, seed=seed))
    sales, refunds = only(events, "sale"), only(events, "cancellation", "refund")
    assert all(0 <= event.get("inventory", 0) <= k for event in events)
    assert all(
        sale["price"] == 0.7 or (sale["price"], sale["time"] >= 8) == (0.4, 1) for sale in sales
    )
    assert events[-1]["sold"] == len(sales) - len(refunds) <= k
    assert events[-1]["revenue"] == pytest.approx(sum(s["price"] for s in sales) - sum(refunds))
    assert all(offer["time"] <= 20 for offer in only(events, "offer"))


class Waiting(Plain):
    def visit(self, buyer, shop):
        price = yield shop.ask(buyer)
        while buyer.value < price:
            price = yield shop.price_change()
        shop.buy(buyer)


@pytest.mark.parametrize(
    ("behaviour", "revenue"),
    [
        (Waiting, 1 / 3),
        (ms.behaviours.Strategic(times=[900], prices=[1 / 3]), 2 / 9),
        (ms.behaviours.Strategic(earlier_seasons=1), 2 / 9),
        # Waiting gains (v - 1/3) / 4, so those with v >= 7/9 buy at once.
        (
            ms.behaviours.Strategic(times=[900], prices=[1 / 3], availability=[0.25]),
            2 / 9 * 2 / 3 + 4 / 9 * 1 / 3,
        ),
    ],
)
def test_waiting_for_a_markdown_matches_the_closed_form(behaviour, revenue):
    values = (np.arange(900) + 0.5) / 900
    market = {"inventory": 900, "max_price": 1, "buyers": 900, "limits": {"review_every": 900}}
    arrivals = ms.demand.Timestamps(np.arange(900), horizon=1000)
    strategy = Schedule([0, 900], [2 / 3, 1 / 3])
    scenario = ms.Scenario(
        market, Trace(values), [strategy], arrivals=arrivals, behaviour=behaviour
    )
    assert played(scenario)[1].revenue[0] / 900 == pytest.approx(revenue, abs=0.002)


@pytest.mark.parametrize(("price", "rate"), [(0.6, 1 - 0.6 - 2 * 0.1), (0.3, 1 - 0.3 + 0.5 * 0.2)])
def test_a_reference_price_moves_the_sales_rate(price, rate):
    behaviour = ms.behaviours.ReferencePrice(memory=1, start=0.5, loss=2, gain=0.5)
    values, market = (np.arange(100) + 0.5) / 100, {"inventory": 100}
    assert season(values, Fixed(price), market, behaviour=behaviour)[-1]["sold"] == round(
        100 * rate
    )


def test_the_reference_price_is_an_exponential_average():
    behaviour = ms.behaviours.ReferencePrice(memory=0.9, start=0.2)
    scenario = ms.Scenario(
        {"buyers": 30, "inventory": 30}, "uniform", [Fixed(0.7)], behaviour=behaviour
    )
    expected = 0.7 - 0.5 * 0.9 ** np.arange(1, 31)
    assert played(scenario)[1].recorded["reference_price"] == pytest.approx(expected)


def test_a_strategy_sees_the_context_and_nothing_else_of_the_buyer():
    class Telling(Accepting):
        def context(self, buyer):
            return 1 + buyer.number % 2

    class ByContext(Plain):
        def price(self, state):
            assert not any(hasattr(state, name) for name in ("value", "buyer"))
            return state.context

        def observe(self, price, sold):
            pass

    assert only(season([5] * 4, ByContext, behaviour=Telling), "offer", "price") == [1, 2, 1, 2]


def test_a_feature_has_hooks_events_and_randomness_of_its_own():
    class Coupons(Plain):
        def start(self, shop):
            self.shop = shop

        def adjust_price(self, time, price):
            return price - time

        def checkout(self, buyer, price):
            yield self.shop.env.timeout(10)
            return buyer.number != 1

        def after_offer(self, buyer, price):
            self.shop.log("seen", draw=buyer.rng.random(), big=np.float32(price), text="a")

    limits = {"limits": {"max_changes": 1}}
    events, other = (season([9] * 3, Fixed(p), limits, features=[Coupons]) for p in (8, 5))
    assert only(events, "offer", "price") == [8, 7, 7]
    assert only(events, "sale", "time") == [10, 12]
    assert only(events, "custom", "fields")[1] | {"draw": 0} == {"draw": 0, "big": 7, "text": "a"}
    draws = [[fields["draw"] for fields in only(e, "custom", "fields")] for e in (events, other)]
    assert draws[0] == draws[1]
    assert len(set(draws[0])) == 3


class Raises(Plain):
    def visit(self, buyer, shop):
        yield shop.ask(buyer)
        shop.buy(buyer)
        if buyer.number == 2:
            shop.buy(buyer)


class Forgets(Plain):
    def accepts(self, buyer, price):
        buyer.value >= price  # noqa: B015


class YieldsAnAnswer(Plain):
    def visit(self, buyer, shop):
        yield shop.ask(buyer)
        yield shop.buy(buyer)


class ReturnsAnAnswer(Plain):
    def visit(self, buyer, shop):
        return buyer.value >= (yield shop.ask(buyer))


class Overcharges(Accepting):
    def adjust_price(self, time, price):
        return 11


class StartsAProcess(Accepting):
    def start(self, shop):
        def process():
            yield shop.env.timeout(1.5)
            raise json.JSONDecodeError("odd", "", 0)

        shop.env.process(process())


@pytest.mark.parametrize(
    ("behaviour", "message"),
    [
        (Raises, r"'Raises' failed at time 2: .*already bought.*test_extensions.py, line \d+"),
        (Forgets, "'Forgets' failed at time 0: in accepts, it returned None"),
        (YieldsAnAnswer, r"'YieldsAnAnswer' failed at time 0: .*yielded True.*extensions.py, line"),
        (ReturnsAnAnswer, "visit returned True, which buys nothing"),
        (Overcharges, "in adjust_price, it returned 11.0; a price is from 0 to max_price"),
        (StartsAProcess, r"failed at time 1.5: JSONDecodeError.*test_extensions.py, line \d+"),
    ],
)
def test_a_failure_names_the_extension_and_leaves_a_readable_log(behaviour, message, tmp_path):
    market = {"buyers": 5, "inventory": 5, "max_price": 10}
    scenario = ms.Scenario(market, Discrete([5]), [Fixed(1)], behaviour=behaviour)
    with pytest.raises(ms.RunError, match=message):
        played(scenario, path=tmp_path / "log.jsonl")
    events = [json.loads(line) for line in (tmp_path / "log.jsonl").read_text().splitlines()]
    assert only(events, "arrival")


def test_methods_that_will_never_be_called_are_named():
    class Misspelt(Accepting):
        def on_sail(self, buyer, price): ...
        def on_review(self, price): ...

    class Reacting(Plain):
        def value(self, time):
            return self.helper()

        def helper(self): ...
        def observe(self, price, sold): ...

    market = {"buyers": 5, "inventory": 5}
    with pytest.warns(ms.MarketWarning) as said:
        ms.Scenario(market, Reacting, behaviour=Misspelt)
    assert [str(warning.message) for warning in said] == [
        "market-sim will never call Reacting.observe; it may have value",
        "market-sim will never call Misspelt.on_sail; did you mean 'on_sale'?",
        "Misspelt.on_review will never be called: market.limits has no review_every",
    ]
    with pytest.raises(ms.InputError, match="both accepts and visit"):
        ms.Scenario(market, "uniform", behaviour=type("Both", (Accepting, Visiting), {}))


def test_a_feature_does_not_answer_for_the_buyers():
    class Refusing(Plain):
        def on_sale(self, buyer, price): ...
        def accepts(self, buyer, price):
            return False

    with pytest.warns(ms.MarketWarning, match="never call Refusing.accepts"):
        assert season([5, 1], Fixed(2), features=[Refusing])[-1]["sold"] == 1


def test_a_waiting_process_can_be_interrupted():
    class Woken(Plain):
        def visit(self, buyer, shop):
            shop.env.process(self._wake(shop.env.active_process))
            try:
                yield shop.env.timeout(99)
            except simpy.Interrupt:
                yield shop.ask(buyer)
                shop.buy(buyer)

        def _wake(self, process):
            yield process.env.timeout(0.5)
            process.interrupt()

    assert only(season([5], Fixed(2), behaviour=Woken), "sale", "time") == [0.5]


def test_the_checker_passes_the_built_ins_and_catches_outside_randomness():
    class Unseeded(Plain):
        def accepts(self, buyer, price):
            return random.random() < 0.5

    for behaviour in ("reference-price", {"kind": "strategic", "earlier_seasons": 1}, Unruly):
        assert ms.check_behaviour(behaviour) is None
    with pytest.raises(ms.RunError, match="a second run with the same seed"):
        ms.check_behaviour(Unseeded)


class Counting(Plain):
    def __init__(self, market, rng):
        self.counts, self.last = np.zeros(2), None

    def price(self, state):
        return 0.5

    def observe(self, price, sold):
        self.counts[int(sold)] += 1
        self.last = price

    def recorded_values(self):
        return {"counts": self.counts, "last": self.last}


@pytest.mark.parametrize("engine", ["simpy", "auto", "compiled"])
def test_a_strategy_records_numbers_at_each_checkpoint(engine):
    arrivals = ms.demand.Timestamps([1.5, 1.6, 3.5], horizon=4)
    market = {"buyers": 4, "inventory": 9, "max_price": 1}
    scenario = ms.Scenario(market, Trace([1, 0, 1]), [Counting], arrivals=arrivals)
    log, outcome = played(scenario, engine)
    assert outcome.recorded["counts"].tolist() == [[0, 0], [1, 1], [1, 1], [1, 2]]
    np.testing.assert_equal(outcome.recorded["last"], [math.nan, 0.5, 0.5, 0.5])
    assert log == played(scenario, "simpy")[0]
