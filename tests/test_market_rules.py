"""The market's keys, and the checks of rules against each other."""

import math
import warnings

import pytest

import market_sim as ms
from market_sim._support.kinds import plain
from market_sim.demand.setting import Setting
from market_sim.market import mean_group_size, review_times, reviews_between_changes, within_step


def setting(horizon=10, **keys):
    market = ms.Market(**{"inventory": 5, "max_price": 100, **keys})
    return Setting(market, ms.demand.Uniform(), ms.demand.Poisson(3, horizon))


def test_defaults_stay_out_of_the_record():
    market = ms.Market(inventory=1, unit_cost=0, refusals_seen=True, limits={"min_interval": 2})
    limits = {"min_interval": 2, "markdowns_only": False}
    assert plain(market) == {"inventory": 1, "limits": limits}
    keys = {"inventory": 1, "salvage": 2, "refusals_seen": False, "groups": {"sizes": [1, 2]}}
    assert plain(ms.Market(**keys)) == keys


def test_limits_that_restrict_nothing_are_no_limits():
    with warnings.catch_warnings(action="error"):
        free = setting(limits={"min_interval": 0})
    assert (free.market.features, free.info.limits) == ((), None)
    assert setting(limits={"max_changes": 0}).market.features == ("limits",)


def test_a_range_has_clean_decimals_and_includes_its_end():
    market = ms.Market(inventory=1, prices={"from": 0.1, "to": 0.7, "step": 0.1})
    assert market.prices == (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7)
    assert ms.Market(inventory=1, prices={"from": 9.99, "to": 25, "step": 10}).prices[-1] == 19.99


def test_reviews_and_steps_are_safe_against_rounding():
    assert review_times(setting(2.1, limits={"review_every": 0.7}).info) == (0, 0.7, 1.4)
    assert review_times(setting(0.35, limits={"review_every": 0.1}).info) == (0, 0.1, 0.2, 0.3)
    assert reviews_between_changes(ms.Limits(2.1, review_every=0.7)) == 3
    assert [within_step(0.7, p, 0.1) for p in (0.62, 0.63, 0.77, 0.78)] == [0, 1, 1, 0]
    assert within_step(0, 5, math.inf)
    assert mean_group_size(setting(groups=ms.Groups([1, 2, 4], [2, 6, 2])).info) == 2.2


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"unit_cost": 30, "prices": [10, 20]}, "unit_cost: 30 is not below the highest"),
        ({"unit_cost": 60, "salvage": 40}, "unit_cost plus salvage"),
        ({"groups": {"sizes": [1, 6], "weights": [0, 1]}}, "smallest group"),
        ({"groups": {"sizes": [1, 2], "weights": [1]}}, "groups.weights: has 1 entries"),
        ({"limits": {"review_every": 1e-300}}, "more than 100,000 reviews"),
        ({"prices": {"from": 5, "to": 1, "step": 1}}, "prices.to: must be at least"),
        ({"prices": {"from": 1, "to": 5, "step": 1e-200}}, "prices.step: is too small"),
        ({"prices": {"from": 1, "to": 5}}, "prices.step: is missing"),
    ],
)
def test_rules_that_cannot_be_met_are_errors(keys, message):
    with pytest.raises(ms.InputError, match=message):
        setting(**keys)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"limits": {"review_every": 11}}, "review_every: 11 leaves no time"),
        ({"limits": {"review_every": 3, "min_interval": 9.5}}, "min_interval: 9.5 leaves no time"),
        ({"limits": {"max_step": 0.1}, "prices": [50, 70]}, "can never change"),
        ({"limits": {"max_step": 0.1}, "prices": [45, 50]}, "from 45 to the next listed price, 50"),
        ({"limits": {"max_step": 10}}, "write 0.1"),
        ({"groups": {"sizes": [1, 6]}}, "a group of 6 can never buy"),
    ],
)
def test_likely_slips_are_warned_of(keys, message):
    with pytest.warns(ms.MarketWarning, match=message):
        setting(**keys)
