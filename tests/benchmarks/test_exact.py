import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats
from support import buyers_of, distributions, reference, setting_of, shares

import market_sim as ms
from market_sim.benchmarks.hindsight import Hindsight
from market_sim.benchmarks.sales import expected_sales
from market_sim.benchmarks.summary import fixed_price_curve
from market_sim.demand import Beta, Discrete, Drift, Phases, Poisson, Uniform, VaryingPoisson
from market_sim.results.rows import details_of


def benchmarks(market, demand="uniform", arrivals=None):
    return ms.compute_benchmarks(ms.Scenario(market, demand, arrivals=arrivals))


@pytest.mark.parametrize("case", reference("benchmarks") + reference("changing"))
def test_reference_values(case):
    found = benchmarks(case["market"], case["demand"], case.get("arrivals")).to_dict()
    for key, expected in case["expected"].items():
        assert found[key] == pytest.approx(expected, rel=1e-3 if key == "best_price" else 1e-5)


@pytest.mark.parametrize("k", [1, 3, 12])
def test_gallego_and_van_ryzin(k):
    arrivals, mean = VaryingPoisson([0, 1, 3], [40, 0, 20]), 2.0
    found = benchmarks({"inventory": k, "max_price": 80}, ms.demand.Exponential(mean), arrivals)
    series = sum((40 / math.e) ** i / math.factorial(i) for i in range(k + 1))
    assert found.online == pytest.approx(mean * math.log(series), rel=1e-5)


def test_thin_tail_of_a_large_market():
    n, k = 10**7, 3
    found = benchmarks({"buyers": n, "inventory": k}, Beta(1, 4))  # S(p) = (1 - p)^4

    def loss(price):
        return -price * stats.binom.sf(np.arange(k), n, (1 - price) ** 4).sum()

    best = optimize.minimize_scalar(loss, bounds=(0.9, 1), options={"xatol": 1e-10})
    assert found.fixed_price == pytest.approx(-best.fun, rel=1e-8)
    assert found.fluid == pytest.approx(k * (1 - (k / n) ** 0.25), rel=1e-8)


@given(distributions, st.integers(1, 300), st.integers(0, 350), st.booleans(), st.booleans())
def test_ordered(demand, n, k, listed, poisson):
    market = {"buyers": n, "inventory": k, "prices": [0.2, 0.5, 0.9] if listed else None}
    found = benchmarks(market, demand, Poisson(n, 1) if poisson else None)
    values = [0, found.fixed_price, found.online, found.offline, found.fluid, k]
    for lower, upper in itertools.pairwise(values):
        assert lower <= upper * (1 + 1e-7) + 1e-12


@given(
    st.lists(st.lists(shares, min_size=1, max_size=3), min_size=1, max_size=4), st.integers(1, 4)
)
def test_unlike_buyers_against_brute_force(buyers, k):
    n, prices = len(buyers), sorted({value for values in buyers for value in values})
    phases = Phases([(Discrete(values), (i + 1) / n) for i, values in enumerate(buyers)])
    found = benchmarks({"buyers": n, "inventory": k}, phases)
    worlds = np.array(list(itertools.product(*buyers)))
    rates = np.array([[np.mean(np.array(values) >= p) for p in prices] for values in buyers])

    def best(i, stock):
        if i == n or stock == 0:
            return 0
        keep, sell = best(i + 1, stock), best(i + 1, stock - 1)
        return max(keep, *(rates[i] * (np.array(prices) + sell) + (1 - rates[i]) * keep))

    limits = np.vstack([rates.ravel(), np.eye(n).repeat(len(prices), axis=1)])
    plan = optimize.linprog(-(rates * prices).ravel(), limits, [k] + [1] * n)
    fixed = max(p * (worlds >= p).sum(axis=1).clip(max=k).mean() for p in prices)
    assert found.fixed_price == pytest.approx(fixed)
    assert found.online == pytest.approx(best(0, k))
    assert found.fluid == pytest.approx(-plan.fun)


def test_sum_of_binomials_against_convolution():
    buyers, rates = np.array([3000.0, 500, 40]), np.array([0.1, 0.5, 1.0])
    chances = [stats.binom.pmf(np.arange(n + 1), n, q) for n, q in zip(buyers, rates, strict=True)]
    total = np.convolve(np.convolve(chances[0], chances[1]), chances[2])
    for k in (560, 590, 615):
        exact = total @ np.arange(len(total)).clip(max=k)
        assert expected_sales(k, buyers, rates[:, None], False)[0] == pytest.approx(
            exact, rel=1e-11
        )


@pytest.mark.parametrize(
    ("demand", "virtual_value"),
    [
        (Uniform(), lambda v: 2 * v - 1),
        # The hull has the corners (0.1, 0.1) and (1, 0.4): the value 0.45 is ironed in with 0.4.
        (Discrete([0.4, 0.45, 1], [0.85, 0.05, 0.1]), lambda v: np.where(v == 1, 1, 0.3 / 0.9)),
    ],
)
def test_simulated_myerson_auction(demand, virtual_value):
    setting = setting_of({"buyers": 16, "inventory": 4}, demand)
    values = np.vstack([next(setting.buyers(s, range(2000))).values for s in range(20)])
    surplus = np.sort(virtual_value(values))[:, -4:].clip(0).sum(axis=1)
    offline = benchmarks(setting.market, demand).offline
    assert surplus.mean() == pytest.approx(offline, abs=4 * stats.sem(surplus))


def test_simulated_auction_payments():
    setting = setting_of({"buyers": 8, "inventory": 3})
    bids = np.sort(np.vstack([next(setting.buyers(s, range(4000))).values for s in range(10)]))
    paid = (bids[:, -3:] >= 0.5).sum(axis=1) * np.maximum(bids[:, -4], 0.5)
    assert paid.mean() == pytest.approx(benchmarks(setting.market).offline, abs=4 * stats.sem(paid))


@pytest.mark.parametrize("prices", [None, [0.25, 0.5, 0.995]])
@pytest.mark.parametrize("k", [0, 1, 500, 10**6])
def test_hindsight_against_its_definition(k, prices):
    setting = setting_of({"buyers": 150_000, "inventory": k, "prices": prices})
    values, tally = np.sort(buyers_of(setting)[2]), Hindsight(setting.info)
    for block in setting.buyers(1, range(1)):
        tally.add(block.values)
    candidates = values if prices is None else np.array(prices)
    revenues = candidates * np.minimum(k, len(values) - values.searchsorted(candidates))
    assert tally.best()[1][0] == revenues.max()


def test_a_demand_that_never_changes_is_iid():
    market = {"buyers": 300, "inventory": 30}
    steady = ms.Scenario(market, Drift(Uniform(), end=1))
    assert ms.compute_benchmarks(steady) == benchmarks(market)
    assert ms.demand_facts(steady).reserve_price == pytest.approx(0.5)


def test_too_large_is_none_with_a_note():
    found = benchmarks({"buyers": 10**9, "inventory": 10**8})
    assert found.online is None
    assert "online is too large" in found.notes[0]
    assert found.fixed_price < found.offline <= found.fluid == pytest.approx(0.9e8)


@pytest.mark.parametrize(
    ("market", "demand", "arrivals"),
    [
        ({"buyers": 50}, ms.demand.Autocorrelated(Uniform(), 0.5), None),
        ({"buyers": 50}, ms.demand.Markov([Uniform(), Beta(2, 2)], [[0.5, 0.5]] * 2), None),
        ({}, Uniform(), ms.demand.Hawkes(5, 5, 0.5, 1)),
        ({}, ms.demand.Trace([0.3, 0.9]), None),
        ({"buyers": 50, "holds": {"duration": 2}}, Uniform(), None),
    ],
)
def test_no_iid_formula_where_it_does_not_hold(market, demand, arrivals):
    found = benchmarks({"inventory": 5, **market}, demand, arrivals)
    assert found.fixed_price is found.online is found.offline is found.fluid is None
    assert found.regret_against == "hindsight"
    assert "hindsight" in found.notes[0]


@pytest.mark.parametrize(
    ("demand", "arrivals"),
    [
        (Beta(2, 5), None),
        (Discrete([0.4, 1], [0.8, 0.2]), None),
        (Phases([(Beta(2, 5), 0.5), (Beta(5, 2), 1)]), None),
        (Drift(Uniform(), start=0.3, end=1.2), VaryingPoisson([0, 1, 2], [60, 0, 30])),
    ],
)
def test_oracles_earn_the_benchmarks(demand, arrivals):
    market, oracles = {"buyers": 40, "inventory": 12}, ["fixed-oracle", "online-oracle"]
    count = 2500 if arrivals else 40_000
    fixed, online = ms.run(
        ms.Scenario(market, demand, oracles, arrivals=arrivals, replications=count), workers=1
    )
    assert fixed.oracle
    assert fixed.revenue == pytest.approx(fixed.benchmarks.fixed_price, abs=4 * fixed.revenue_se)
    assert online.revenue == pytest.approx(online.benchmarks.online, abs=4 * online.revenue_se)
    curve = fixed_price_curve(setting_of(market, demand, arrivals), fixed.benchmarks.best_price)
    assert details_of(fixed).curves.series("revenue")[1] == pytest.approx(
        curve, abs=5 * fixed.revenue_se
    )


def test_pacing_oracle_follows_the_regime_and_mixes_prices():
    market = {"buyers": 2000, "inventory": 2000}
    regimes = ms.demand.Markov([Discrete([0.2]), Discrete([0.9])], [[0.9, 0.1], [0.1, 0.9]])
    (row,) = ms.run(ms.Scenario(market, regimes, ["pacing-oracle"], replications=1))
    assert row.revenue == pytest.approx(buyers_of(setting_of(market, regimes))[2].sum())
    two_point = Discrete([0.4, 1], [0.8, 0.2])
    (row,) = ms.run(ms.Scenario({**market, "inventory": 800}, two_point, ["pacing-oracle"]))
    assert row.revenue == pytest.approx(row.benchmarks.fluid, rel=0.01)
