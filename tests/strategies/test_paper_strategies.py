"""Descending prices, UCB1 and explore-then-commit, against transcriptions of their pseudocode."""

import itertools
import json
import math
from pathlib import Path

import numpy as np
import pytest

import market_sim as ms
from market_sim.demand import Trace
from market_sim.engines.prepared import Prepared
from market_sim.strategies import UCB1, Descending, ExploreThenCommit

KINDS = ["descending", "ucb1", "explore-then-commit"]
TRACES = json.loads((Path(__file__).parents[1] / "reference" / "traces.json").read_text())


def descending(n, k, delta, epsilon):
    alpha = (k / n) ** (1 - delta)
    gamma = min(alpha, 1 / math.e)
    m = math.ceil(delta * n / math.log(1 / epsilon, 1 + delta))
    best = 0
    for step in itertools.count(1):
        price, sales = (1 + delta) ** -step, 0
        for _ in range(m):
            sales += yield price
        rate = sales / m
        revenue = price * rate
        if rate >= gamma / (1 + delta) and revenue >= best:
            best = revenue
        fallen = best > 0 and revenue <= best / (1 + delta) ** 2
        if price <= epsilon or rate >= (1 + delta) * alpha or fallen:
            break
    while True:
        yield price


def ucb1(prices):
    answers = {}
    for price in reversed(prices):
        answers[price] = [(yield price)]
    for t in itertools.count(len(prices)):
        index = {
            p: p * sum(a) / len(a) + math.sqrt(2 * math.log(t) / len(a)) for p, a in answers.items()
        }
        price = max(index, key=index.get)
        answers[price].append((yield price))


def explore_then_commit(n, k, prices, explore):
    m, rates = math.ceil(explore / len(prices)), {}
    for price in reversed(prices):
        sales = 0
        for _ in range(m):
            sales += yield price
        rates[price] = sales / m
    earner = max(prices, key=lambda p: p * rates[p])
    clearer = min(prices, key=lambda p: (abs(rates[p] - k / n), -p * rates[p]))
    while True:
        yield max(earner, clearer)


def transcribed_prices(seller, values, inventory):
    prices, sold = [], None
    for value in values:
        if inventory:
            prices.append(seller.send(sold))
            sold = value >= prices[-1]
            inventory -= sold
    return prices


@pytest.fixture
def posted(tmp_path):
    """The prices that a strategy offers to the given buyers."""
    folders = (tmp_path / str(number) for number in itertools.count())

    def play(strategy, values, engine="compiled", **market):
        scenario = ms.Scenario(
            {"max_price": 1} | market, Trace(values=values), [strategy], replications=1
        )
        log = ms.run(scenario, out=next(folders), engine=engine, logs=1)[0].logs[0]
        events = map(json.loads, log.read_text().splitlines())
        return [event["price"] for event in events if event["event"] == "offer"]

    return play


def pricer_of(strategy, **market):
    """A strategy to be fed answers by hand, as market features may feed it."""
    setting = ms.Scenario(market, "uniform")._cells[0].setting
    pricer = Prepared(strategy, setting).start(0.0)
    return lambda: pricer.price(0, 1, 1), pricer.observe


@pytest.mark.parametrize("engine", ["compiled", "simpy"])
def test_descending_matches_the_reference_trace(posted, engine):
    (case,) = (case for case in TRACES if case["strategy"]["kind"] == "descending")
    prices = posted(case["strategy"], case["values"], engine, **case["market"])
    assert prices == pytest.approx(case["prices"], abs=1e-9)


@pytest.mark.parametrize("engine", ["compiled", "simpy"])
@pytest.mark.parametrize(("n", "k", "shape"), [(600, 20, 1), (500, 150, 5), (400, 400, 2)])
def test_defaults_follow_the_pseudocode(posted, engine, n, k, shape):
    values = np.random.default_rng(n).beta(2, shape, n).tolist()

    def grid(count):
        return [i / count for i in range(1, count + 1)]

    sellers = {
        "descending": descending(n, k, (math.log(k) / k) ** 0.25, k**-0.25),
        "ucb1": ucb1(grid(math.ceil((n / math.log(n)) ** 0.25))),
        "explore-then-commit": explore_then_commit(n, k, grid(round(n**0.25)), round(n**0.75)),
    }
    for kind, seller in sellers.items():
        assert posted(kind, values, engine, inventory=k) == transcribed_prices(seller, values, k)


@pytest.mark.parametrize("seed", range(8))
def test_explicit_keys_follow_the_pseudocode(posted, seed):
    rng = np.random.default_rng(seed)
    n, k = 500, int(rng.choice([5, 40, 200, 500]))
    values = rng.beta(*rng.uniform(0.5, 6, 2), n).round(2).tolist()
    delta, epsilon = rng.uniform(0.1, 0.4), rng.uniform(0.02, 0.4)
    prices = sorted(rng.uniform(0.05, 1, 6).tolist())
    pairs = [
        (Descending(delta=delta, epsilon=epsilon), descending(n, k, delta, epsilon)),
        (UCB1(prices=prices), ucb1(prices)),
        (ExploreThenCommit(prices=prices, explore=50), explore_then_commit(n, k, prices, 50)),
    ]
    for strategy, seller in pairs:
        assert posted(strategy, values, inventory=k) == transcribed_prices(seller, values, k)


def test_descending_goes_on_when_nobody_buys_at_first(posted):
    prices = posted(Descending(delta=0.25, epsilon=0.1), [0.5] * 300, inventory=100)
    assert prices[0] == 0.8
    assert prices[-1] == pytest.approx(0.8**4)


def test_descending_skips_listed_prices_only_where_they_are_dense(posted):
    listed = [0.05, 0.1, 0.4, 0.7, 0.75, 0.8, 0.85, 0.9]
    prices = posted(Descending(delta=0.25, epsilon=0.2), [0.0] * 100, inventory=9, prices=listed)
    assert list(dict.fromkeys(prices)) == [0.9, 0.75, 0.7, 0.4, 0.1]


@pytest.mark.parametrize("kind", KINDS)
def test_only_listed_prices_are_posted(posted, kind):
    values = np.random.default_rng(1).uniform(0, 60, 400)
    prices = posted(kind, values, inventory=300, max_price=100, prices=[0, 19, 39, 59])
    assert {39, 59} <= set(prices) <= {0, 19, 39, 59}


@pytest.mark.parametrize("kind", KINDS)
def test_choices_do_not_depend_on_the_currency(posted, kind):
    values = np.random.default_rng(2).random(300)
    scaled = posted(kind, 250 * values, inventory=90, max_price=250)
    assert scaled == pytest.approx(250 * np.array(posted(kind, values, inventory=90)))


@pytest.mark.parametrize(("n", "k"), [(1, 0), (1, 1), (1, 5), (2, 1), (50, 0), (50, 1), (9, 99)])
@pytest.mark.parametrize("prices", [None, [0.5]])
def test_degenerate_sizes_run_and_parameters_rebuild_the_strategy(n, k, prices):
    market = ms.Market(buyers=n, inventory=k, prices=prices)
    everyone = {"kind": "discrete", "values": [1]}
    assert [r.sold for r in ms.run(ms.Scenario(market, everyone, KINDS, replications=2))] == [
        min(n, k)
    ] * 3
    first = ms.run(ms.Scenario(market, "uniform", KINDS, replications=5))
    again = ms.run(ms.Scenario(market, "uniform", [r.parameters for r in first], replications=5))
    for row, twin in zip(first, again, strict=True):
        assert (row.parameters, list(row.revenues)) == (twin.parameters, list(twin.revenues))


def test_descending_ignores_late_answers_to_earlier_prices():
    price, observe = pricer_of(Descending(delta=0.5, epsilon=0.1), buyers=100, inventory=10)
    first = price()
    while price() == first:
        observe(first, False)
    second = price()
    for _ in range(100):
        observe(first, True)
    assert price() == second
    for _ in range(100):
        observe(second, False)
    assert price() == pytest.approx(second / 1.5)


def test_ucb1_credits_a_late_answer_to_its_own_price():
    price, observe = pricer_of(UCB1(grid=2), buyers=100, inventory=100)
    for _ in range(200):
        observe(0.5, True)
        observe(1.0, False)
    assert price() == 0.5


def test_late_answers_count_until_the_commitment_and_not_after():
    price, observe = pricer_of(ExploreThenCommit(grid=2, explore=2), buyers=100, inventory=100)
    for answer in [(1.0, False), (1.0, True), (1.0, True), (0.5, True)]:
        observe(*answer)
    assert price() == 1.0
    for _ in range(50):
        observe(1.0, False)
        observe(0.5, True)
    assert price() == 1.0


def test_they_sell_in_a_market_with_late_and_repeated_answers():
    market = ms.Market(
        buyers=400,
        inventory=60,
        holds=ms.Holds(10, 0.3),
        patience=ms.Patience(20),
        limits=ms.Limits(min_interval=3),
    )
    for row in ms.run(ms.Scenario(market, "uniform", KINDS, replications=2)):
        assert row.share > 0.4


@pytest.mark.parametrize(
    ("kind", "key", "value"),
    [
        ("descending", "delta", 0),
        ("descending", "delta", 1.5),
        ("descending", "delta", 1e-300),
        ("descending", "epsilon", 0),
        ("descending", "epsilon", 1),
        ("ucb1", "grid", 0),
        ("ucb1", "prices", [2]),
        ("explore-then-commit", "grid", 10**6),
        ("explore-then-commit", "explore", 0.5),
    ],
)
def test_parameters_out_of_range_are_refused_by_name(kind, key, value):
    with pytest.raises(ms.InputError, match=f"strategies.0.{key}"):
        ms.run(ms.Scenario({"buyers": 50, "inventory": 9}, "uniform", [{"kind": kind, key: value}]))


def test_a_grid_beside_listed_prices_is_said_to_be_unused():
    market = {"buyers": 9, "inventory": 3, "prices": [0.5]}
    with pytest.warns(ms.MarketWarning, match="grid is not used"):
        ms.run(ms.Scenario(market, "uniform", [UCB1(grid=4)], replications=1))
