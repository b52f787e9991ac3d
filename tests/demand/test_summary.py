"""The demand's summary, against closed forms and simulated buyers."""

import json

import numpy as np
import pytest
from hypothesis import given
from support import arrival_processes, buyers_of, demands, setting_of

import market_sim as ms
from market_sim.demand.summary import POINTS, demand_summary

LOW, HIGH = {"kind": "uniform", "high": 0.5}, {"kind": "uniform", "low": 0.5}


def rate_at(found, price):
    return np.interp(price, found["prices"], found["sales_rates"])


def test_both_sides_of_each_atom_are_kept():
    found = demand_summary(
        setting_of({"buyers": 9, "inventory": 1}, ms.demand.Discrete([0.2, 0.6], [3, 1]))
    )
    assert found["prices"] == [0, 0.2, 0.2, 0.6, 0.6, 1]
    assert found["sales_rates"] == [1, 1, 0.25, 0.25, 0, 0]
    assert found["iid"]


def test_phases_are_weighted_by_the_buyers_who_come_in_them():
    rush = ms.demand.VaryingPoisson([0, 5, 5, 10], [30, 30, 10, 10])
    found = demand_summary(
        setting_of({"inventory": 9}, ms.demand.Phases([(LOW, 0.5), (HIGH, 1)]), rush)
    )
    assert rate_at(found, [0.25, 0.75]) == pytest.approx([0.625, 0.125], abs=1e-4)
    assert found["changes"] == [5]
    assert found["mean_values"] == pytest.approx([0.25] * 50 + [0.75] * 50, abs=1e-4)
    assert (found["iid"], found["poisson"]) == (False, True)


def test_a_chain_that_starts_in_one_regime_is_averaged_over_its_steps():
    chain = ms.demand.Markov([HIGH, LOW], [[0.9, 0.1], [0, 1]], start=0)
    found = demand_summary(setting_of({"buyers": 20, "inventory": 1}, chain))
    assert rate_at(found, 0.5) == pytest.approx((1 - 0.9**20) / 0.1 / 20, abs=0.01)


def test_a_large_sample_keeps_its_shape_and_its_thin_top():
    values = np.random.default_rng(1).exponential(1, 200_000)
    found = demand_summary(setting_of({"buyers": 10**5, "inventory": 10}, values))
    assert len(found["prices"]) <= 2 * POINTS
    for price in (0.5, 3, 9):
        assert rate_at(found, price) == pytest.approx((values >= price).mean(), rel=0.15)


@given(demands, arrival_processes)
def test_it_is_small_plain_data_that_falls(demand, arrivals):
    found = demand_summary(setting_of({"buyers": 40, "inventory": 5}, demand, arrivals))
    assert len(json.dumps(found, allow_nan=False)) < 7000
    assert (np.diff(found["prices"]) >= 0).all()
    assert (np.diff(found["sales_rates"]) <= 1e-6).all()


def test_drifting_demand_matches_its_buyers():
    setting = setting_of({"buyers": 100_000, "inventory": 9}, ms.demand.Drift("uniform", end=0.4))
    values, found = buyers_of(setting)[2], demand_summary(setting)
    for price in (0.2, 0.5, 0.8):
        assert rate_at(found, price) == pytest.approx((values >= price).mean(), abs=0.01)
