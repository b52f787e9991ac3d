"""A user's plain class gives the same log when it is compiled."""

import math

import numpy as np
import pytest
from support import played

import market_sim as ms
from market_sim._support.jit.entry import entry_point

MARKET = {"buyers": 300, "inventory": 80, "max_price": 100}
OPTIMISM = 0.1


def bonus(offers):
    return OPTIMISM / math.sqrt(offers)


class Counter:
    def __init__(self):
        self.total = 0  # a whole number that later gets fractions

    def add(self, amount=1):
        self.total += amount


class Everything:
    """What a researcher may write: helpers, inner objects, None, new arrays and random draws."""

    decay = 0.99

    def __init__(self, market, rng):
        self.market, self.rng, self.notes = market, rng, ["never used by a method"]
        self.prices = np.linspace(market.max_price, 10, 7)[::-1]
        self.wins, self.losses = np.ones(7), np.ones(7)
        self.revenue, self.last = Counter(), None

    @property
    def offers(self):
        return self.revenue.total / self.market.max_price + 1

    def price(self, state):
        self.arm = self.choose(exploring=self.rng.random() < bonus(self.offers))
        again = self.last is not None and self.last == self.prices[self.arm] == 100
        if self.last is not None and state.time == 5:
            return self.last
        return math.inf if again else self.prices[self.arm]

    def choose(self, exploring):
        self.mix = self.wins / self.wins.sum()  # an array that __init__ does not make
        if exploring:
            return self.rng.integers(7) if self.last is None else self.rng.choice(7, p=self.mix)
        return np.argmax(self.prices * self.rng.beta(self.wins, self.losses))

    def observe(self, price, sold):
        self.losses = 1 + (self.losses - 1) * self.decay
        self.wins[self.arm] += sold
        self.losses[self.arm] += not sold
        self.revenue.add(price * sold)
        self.last = price


def test_all_three_engines_write_the_same_log():
    scenario = ms.Scenario(MARKET, "uniform", [Everything])
    simpy, python, compiled = (played(scenario, name)[0] for name in ("simpy", "auto", "compiled"))
    assert simpy == python == compiled
    assert simpy.count(b'"sale"') == 80


class Simple:
    def __init__(self, market, rng, place=0):
        self.prices, self.place, self.history = np.array([0.5, 0.6]), place, []

    def price(self, state):
        return self.prices[self.place * (state.time >= 3)]

    def observe(self, price, sold):
        pass


class KeepsAList(Simple):
    def observe(self, price, sold):
        self.remember(price)

    def remember(self, price):
        self.history.append(price)


class UsesScipy(Simple):
    compiled = True

    def price(self, state):
        import scipy

        return scipy.stats.norm.cdf(state.time)


class StartsLate(Simple):
    def price(self, state):
        return getattr(self, "last", 0.5)


class IgnoresRng(Simple):
    def price(self, state):
        return np.random.random()


class Catches(Simple):
    def price(self, state):
        try:
            return 1 / self.place
        except Exception:
            return 0.5


class TakesKeys(Simple):
    def observe(self, price, sold, **keys):
        pass


@pytest.mark.parametrize(
    ("cls", "engine", "message"),
    [
        (StartsLate, "compiled", r"\(return getattr.*set it in __init__"),
        (IgnoresRng, "compiled", r"\(return np.random.*would ignore any seed"),
        (Catches, "compiled", ".*cannot use try"),
        (TakesKeys, "compiled", r"\(def observe.*neither \*\*keys"),
        (KeepsAList, "compiled", r"\(self.history.append\(price\)\): .* history is a list.*auto"),
        (UsesScipy, "auto", r"\(import scipy\): .*remove `compiled = True`"),
    ],
)
def test_what_cannot_be_compiled_gets_its_line_and_a_way_out(cls, engine, message):
    with pytest.raises(ms.InputError, match=rf"test_compiling.py, line \d+ {message}") as caught:
        ms.run(ms.Scenario(MARKET, "uniform", [cls]), engine=engine)
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize(
    ("place", "prices", "cause"),
    [(2, None, "IndexError"), (1, [0.5, 0.7], "one of market.prices")],
)
def test_compiled_code_is_still_checked(place, prices, cause):
    market = {"buyers": 9, "inventory": 9, "prices": prices}
    scenario = ms.Scenario(market, "uniform", [{"kind": Simple, "place": place}])
    with pytest.raises(ms.StrategyError, match=f"failed at buyer 3: .*{cause}"):
        ms.run(scenario, engine="compiled")


class Halves(Simple):
    def price(self, state):
        return 2 ** -int(state.time)


def test_a_power_of_whole_numbers_is_never_cut_to_zero():
    with pytest.raises(ms.StrategyError, match=r"at buyer 1: .*line \d+ \(return 2 \*\*.*float"):
        ms.run(ms.Scenario(MARKET, "uniform", [Halves]), engine="compiled")


class Overflows(Simple):
    def price(self, state):
        self.place = 3 * self.place + 1
        return self.place % 7 / 7


def test_the_checker_tells_whether_compiled_and_plain_runs_agree():
    ms.check_strategy(Simple, compiled=True)
    ms.check_strategy(Overflows)
    with pytest.raises(ms.StrategyError, match=r"in Python and .* when compiled"):
        ms.check_strategy(Overflows, compiled=True)


SOURCE = """
START = {start}

class Mine:
    compiled = True
    def __init__(self, market, rng):
        self.cut = 0
    def price(self, state):
        return START - self.cut
    def observe(self, price, sold):
        self.cut += 0.125
"""


def test_a_class_is_compiled_again_only_when_its_source_changes(tmp_path, caplog):
    def run(start):
        (tmp_path / "mine.py").write_text(SOURCE.format(start=start))
        entry_point.cache_clear()  # as in a new process
        caplog.clear()
        market, values = {"buyers": 2, "inventory": 2}, ms.demand.Discrete([1])
        (row,) = ms.run(ms.Scenario(market, values, [f"{tmp_path / 'mine.py'}:Mine"]))
        return row.engine, row.revenue, "compiling" in caplog.text

    caplog.set_level("INFO", "market_sim")
    assert run(0.5)[:2] == ("compiled", 0.875)
    assert run(0.5) == ("compiled", 0.875, False)
    assert run(0.25)[:2] == ("compiled", 0.375)
