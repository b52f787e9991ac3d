import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import events_of, only, reference, setting_of

import market_sim as ms
from market_sim.strategies import CappedUCB
from market_sim.strategies.protocol import opening_pricer

CASES = [case for case in reference("traces") if case["strategy"]["kind"] == "capped-ucb"]


def opening(n, k, **keys):
    return opening_pricer(CappedUCB(**keys), setting_of({"buyers": n, "inventory": k}))


@pytest.mark.parametrize("engine", ["simpy", "compiled"])
@pytest.mark.parametrize("case", CASES)
def test_reference_traces(case, engine):
    scenario = ms.Scenario(case["market"], ms.demand.Trace(case["values"]), [case["strategy"]])
    events = events_of(scenario, engine)
    assert only(events, "offer", "price") == pytest.approx(case["prices"], abs=1e-9)
    assert events[-1]["revenue"] == pytest.approx(case["revenue"])
    assert ms.compute_benchmarks(scenario).hindsight == pytest.approx(case["hindsight"])


@given(
    st.lists(st.integers(0, 40), min_size=1, max_size=40, unique=True),
    st.integers(1, 400),
    st.sampled_from([0, 0.3, 2]),
    st.integers(0, 6),
)
def test_against_the_definition_with_late_answers(steps, k, alpha, lag):
    n, prices, rng = 300, sorted(step / 40 for step in steps), np.random.default_rng(k)
    pricer = opening(n, k, prices=prices, alpha=alpha)
    answers, pending = {price: [] for price in prices}, []

    def index(price):
        s = np.mean(answers[price]) if answers[price] else 1
        doubt = alpha / (len(answers[price]) + 1)
        return price * min(k, n * (s + doubt + math.sqrt(doubt * s)))

    for buyer in range(120):
        pending.append(pricer.price(ms.State(buyer, k, n - buyer)))
        assert pending[-1] == max(prices, key=lambda price: (index(price), price))
        if len(pending) > lag:
            price = pending.pop(rng.integers(len(pending)))
            answers[price].append(rng.random() >= price)
            pricer.observe(price, answers[price][-1])


def test_the_tunings():
    n, k, log = 10**6, 10**5, math.log(10**6)
    paper = {"delta": k ** (-1 / 3) * log ** (2 / 3), "alpha": log}
    root_k = {"delta": log / math.sqrt(k), "alpha": log}
    assert opening(n, k, tuning="paper").parameters == pytest.approx(paper)
    assert opening(n, k, tuning="root-k").parameters == pytest.approx(root_k)
    assert opening(n, k, tuning="paper", gamma=0.5).parameters == pytest.approx(root_k)
    assert (
        root_k["delta"]
        < opening(n, k, tuning="paper", gamma=0.4).parameters["delta"]
        < paper["delta"]
    )
    assert opening(n, k, tuning="paper", delta=0.2, alpha=3).parameters == {
        "delta": 0.2,
        "alpha": 3,
    }


def test_a_degenerate_grid_is_mended_aloud():
    scenario = ms.Scenario(
        {"buyers": 1000, "inventory": 10}, "uniform", [CappedUCB(tuning="paper")]
    )
    with pytest.warns(ms.MarketWarning) as said:
        (row,) = ms.run(scenario)
    assert row.parameters["delta"] == 0.5
    assert "using 1/2" in str(said[0].message)
    assert "only 2 price" in str(said[1].message)


def test_the_default_tuning_keeps_the_papers_rate():
    """With too small an alpha, good prices are dropped for good, and this ratio doubles."""
    ratios = []
    for k, replications in (1000, 40), (100_000, 6):
        market = {"buyers": 5 * k, "inventory": k}
        (row,) = ms.run(ms.Scenario(market, "uniform", [CappedUCB()], replications=replications))
        ratios.append(row.regret / (k * math.log(5 * k)) ** (2 / 3))
    assert ratios[1] < ratios[0] < 0.15


def test_the_sliding_form_has_an_alpha_that_does_not_grow_with_the_stock():
    setting = setting_of({"buyers": 10**6, "inventory": 10**5})
    pricer = opening_pricer(ms.strategies.SlidingCappedUCB(), setting)
    assert pricer.parameters["alpha"] == 0.02 * math.log(10**6)
