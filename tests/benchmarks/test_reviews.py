"""The best policy under reviews, against reference figures, brute force and invariants."""

import collections
import functools
import itertools
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import reference, setting_of

from market_sim.benchmarks.reviews import solution
from market_sim.benchmarks.reviews.solution import solution_of
from market_sim.benchmarks.summary import benchmarks_of
from market_sim.selling.rules import RuleBook, as_rules

PRICES = [4, 5, 6, 9]
PHASES = {
    "kind": "phases",
    "phases": [{"kind": "uniform", "high": 7, "until": 0.375}, {"kind": "uniform", "until": 1}],
}


@pytest.mark.parametrize("case", reference("sales"))
def test_reference_figures(case):
    found = benchmarks_of(setting_of(case["market"], case["demand"], case.get("arrivals")))
    assert {key: found.to_dict()[key] for key in case["expected"]} == pytest.approx(
        case["expected"], rel=1e-5
    )
    assert found.fixed_price <= found.online <= found.fluid


def tiny(buyers, stock, limits, sizes):
    """Two buyers a period. The demand rises after the first three eighths of the season."""
    market = {"buyers": buyers, "inventory": stock, "max_price": 10, "prices": PRICES}
    market |= {"unit_cost": 1, "salvage": 0.5, "limits": {"review_every": 2, **limits}}
    market |= {"groups": {"sizes": sizes}} if sizes != [1] else {}

    @functools.cache
    def stock_after(period, stock, price):
        chances = {stock: 1.0}
        for buyer in (2 * period, 2 * period + 1):
            yes = max(0, 1 - price / (7 if buyer < 0.375 * buyers else 10))
            before, chances = chances, collections.Counter()
            for (left, chance), size in itertools.product(before.items(), sizes):
                chances[left - size if size <= left else left] += chance * yes / len(sizes)
                chances[left] += chance * (1 - yes) / len(sizes)
        return chances

    def expected(choose, prices=(), stocks=(stock,)):
        """The profit from here on. `choose` gives the prices to try, from the whole history."""
        if stocks[-1] == 0 or len(prices) == buyers // 2:
            return 0.5 * stocks[-1]
        profits = [
            sum(
                chance * (price - 1) * (stocks[-1] - left)
                + chance * expected(choose, (*prices, price), (*stocks, left))
                for left, chance in stock_after(len(prices), stocks[-1], price).items()
                if chance
            )
            for price in choose(prices, stocks)
            if allowed((*prices, price), limits)
        ]
        return max(profits, default=-np.inf)

    return setting_of(market, PHASES), expected


def changes_in(prices):
    return [place for place in range(1, len(prices)) if prices[place] != prices[place - 1]]


def allowed(prices, limits):
    changes, steps = changes_in(prices), list(itertools.pairwise(prices))
    gaps = [2 * (later - earlier) for earlier, later in itertools.pairwise([0, *changes])]
    return (
        len(changes) <= limits.get("max_changes", 99)
        and all(gap >= limits.get("min_interval", 0) for gap in gaps)
        and all(abs(new - old) <= limits.get("max_step", 99) * old for old, new in steps)
        and all(new <= old or not limits.get("markdowns_only") for old, new in steps)
    )


@pytest.mark.parametrize("limits", [{}, {"max_changes": 1, "max_step": 0.25}])
def test_no_policy_at_all_does_better(limits):
    setting, expected = tiny(6, 2, limits, [1])
    histories = [(2,), (2, 2), (2, 1), (2, 2, 2), (2, 2, 1), (2, 1, 1)]
    policies = (dict(zip(histories, p, strict=True)) for p in itertools.product(PRICES, repeat=6))
    best = max(expected(lambda _, stocks, policy=policy: [policy[stocks]]) for policy in policies)
    assert benchmarks_of(setting).online == pytest.approx(best, rel=1e-9)


rules = st.fixed_dictionaries(
    {},
    optional={
        "markdowns_only": st.just(True),
        "max_changes": st.integers(0, 2),
        "max_step": st.sampled_from([0.2, 0.25, 0.5]),
        "min_interval": st.sampled_from([2, 3, 6]),
    },
)


@settings(max_examples=25)
@given(st.integers(2, 4), rules, st.sampled_from([[1], [1, 2], [2, 3]]))
def test_the_printed_rules_keep_the_limits_and_earn_the_most(stock, limits, sizes):
    setting, expected = tiny(8, stock, limits, sizes)
    table = as_rules(RuleBook.of(solution_of(setting)).table())

    def by_the_rules(prices, stocks):
        if prices and 2 * (len(prices) - [0, *changes_in(prices)][-1]) < limits.get(
            "min_interval", 0
        ):
            return prices[-1:]
        state = {"time": 2 * len(prices), "last_price": prices[-1] if prices else None}
        state["changes_left"] = limits.get("max_changes", 0) - len(changes_in(prices))
        (price,) = [
            rule["price"]
            for rule in table
            if all(rule.get(key, value) == value for key, value in state.items())
            and rule["inventory_from"] <= stocks[-1] <= rule["inventory_to"]
        ]
        return [price]

    best = expected(lambda *history: PRICES)
    assert benchmarks_of(setting).online == pytest.approx(best, rel=1e-8)
    assert expected(by_the_rules) == pytest.approx(best, rel=1e-8)


@settings(max_examples=12)
@given(st.integers(1, 80), rules.filter(bool), st.data())
def test_a_looser_rule_never_lowers_online(stock, limits, data):
    def online(limits):
        market = {"inventory": stock, "max_price": 10, "prices": PRICES, "unit_cost": 4.5}
        arrivals = {"kind": "poisson", "rate": 20, "horizon": 11}
        return benchmarks_of(setting_of({**market, "limits": limits}, PHASES, arrivals)).online

    dropped = data.draw(st.sampled_from(sorted(limits)))
    looser = {key: value for key, value in limits.items() if key != dropped}
    loosening = [limits | {"review_every": 2}, *(looser | {"review_every": r} for r in (2, 1)), {}]
    values = [online(each) for each in loosening]
    assert all(strict <= loose * (1 + 1e-7) for strict, loose in itertools.pairwise(values))


@pytest.mark.parametrize("listed", [None, [k / 10 for k in range(1, 11)]])
def test_a_review_for_each_buyer_is_no_limit(listed):
    market = {"buyers": 20, "inventory": 9, "prices": listed, "unit_cost": 0.2, "salvage": 0.1}
    market["groups"] = {"sizes": [1, 3]}
    free = benchmarks_of(setting_of(market))
    reviewed = benchmarks_of(setting_of({**market, "limits": {"review_every": 1}}))
    assert reviewed.online == pytest.approx(free.online, rel=1e-9 if listed else 1e-4)
    assert any("lists none" in note for note in reviewed.notes) == (listed is None)


@pytest.mark.parametrize(
    ("keys", "budgets", "words"),
    [
        ({}, {"MAX_WORK": 200_000}, "in steps of"),
        ({"groups": {"sizes": [1, 4]}}, {"MAX_GROUP_WORK": 0}, "the last group"),
        ({}, {"MAX_WORK": 200_000, "MAX_PRICES": 9}, "of the listed prices"),
    ],
)
def test_past_the_budget_the_loss_is_within_its_bound(monkeypatch, keys, budgets, words):
    market = {"inventory": 3000, "max_price": 10, "prices": {"from": 3, "to": 10, "step": 0.25}}
    market |= {"limits": {"review_every": 1, "markdowns_only": True}, **keys}
    arrivals = {"kind": "poisson", "rate": 250 if keys else 1500, "horizon": 8}
    exact = benchmarks_of(setting_of(market, PHASES, arrivals))
    for name, budget in budgets.items():
        monkeypatch.setattr(solution, name, budget)
    coarse = benchmarks_of(setting_of(market, PHASES, arrivals))
    assert "approximate" not in exact.notes[0]
    assert words in coarse.notes[0]
    bound = float(re.search(r"at most ([\d,.]+)", coarse.notes[0])[1].replace(",", ""))
    assert abs(exact.online - coarse.online) <= bound
    assert coarse.online == pytest.approx(
        exact.online, rel=0.02 if "MAX_PRICES" in budgets else 1e-3
    )
