import math
import random
from typing import ClassVar

import pytest

import market_sim as ms
from market_sim.strategies.catalogue import STRATEGIES

LISTED = ms.Market(buyers=150, inventory=30, max_price=50, prices=[0, 9.9, 19.9, 29.9, 44.9])


@pytest.mark.parametrize("kind", STRATEGIES.classes)
def test_every_built_in_passes(kind):
    keys = {"fixed": {"price": 19.9}, "schedule": {"times": [0, 9], "prices": [19.9, 9.9]}}
    strategy = {"kind": kind, **keys.get(kind, {})}
    assert ms.check_strategy(strategy) is None
    assert ms.check_strategy(strategy, LISTED) is None


class Sound:
    def __init__(self, market, rng, start=0.9):
        self.rng, self.next_price = rng, start * market.max_price

    def price(self, state):
        return self.next_price

    def observe(self, price, sold):
        if not sold:
            self.next_price *= self.rng.uniform(0.9, 1)


class Unseeded(Sound):
    def price(self, state):
        return self.next_price * random.random()


class Remembers(Sound):
    refusals: ClassVar = []

    def observe(self, price, sold):
        self.refusals.append(sold)
        self.next_price /= 1 + 1 / len(self.refusals)


class ResetsTheClass(Sound):
    def __init__(self, market, rng):
        ResetsTheClass.next_price = market.max_price

    def observe(self, price, sold):
        ResetsTheClass.next_price *= 0.99


class Climbs(Sound):
    def observe(self, price, sold):
        self.next_price *= 1.01 if sold else 0.5


class Lost(Sound):
    def price(self, state):
        return math.nan if state.buyers_left == 195 else self.next_price


class NeedsTwoBuyers(Sound):
    def __init__(self, market, rng):
        super().__init__(market, rng, start=min(1, 1 / math.log(market.buyers)))


class ExpectsAnswersAtOnce(Sound):
    def price(self, state):
        self.open = {self.next_price: state}
        return self.next_price

    def observe(self, price, sold):
        del self.open[price]
        super().observe(price, sold)


def test_a_sound_class_passes_with_or_without_keys():
    assert ms.check_strategy(Sound) is None
    assert (
        ms.check_strategy({"kind": Sound, "start": 0.5}, {"buyers": 10**9, "inventory": 5}) is None
    )


@pytest.mark.parametrize(
    ("strategy", "words"),
    [
        (Unseeded, "same seed"),
        (Remembers, "same seed"),
        (ResetsTheClass, "another run went on beside it"),
        (Climbs, r"values at the ceiling: at buyer 11, it returned 1\.004"),
        (Lost, "at buyer 5, it returned nan"),
        (NeedsTwoBuyers, r"buyers = 1,.*ZeroDivisionError.*test_checker\.py"),
        (ExpectsAnswersAtOnce, "heard of late.*KeyError"),
    ],
)
def test_a_fault_is_named(strategy, words):
    with pytest.raises(ms.StrategyError, match=f"{strategy.__name__} fails with .*{words}"):
        ms.check_strategy(strategy)


def test_a_given_market_binds():
    with pytest.raises(ms.StrategyError, match=r"one of market\.prices"):
        ms.check_strategy(Sound, LISTED)
    with pytest.raises(ms.InputError, match=r"not one of market\.prices"):
        ms.check_strategy(ms.strategies.Fixed(10), LISTED)


def test_what_is_not_a_strategy_is_bad_input():
    with pytest.raises(ms.InputError, match="has no method 'price'"):
        ms.check_strategy(dict)
