"""The fitted regret exponent, on regrets whose growth is known."""

import json

import numpy as np
import pytest
from scipy import stats

import market_sim as ms
from market_sim.demand import Discrete
from market_sim.results.power_law import fit_power_law
from market_sim.strategies import Fixed

SIZES = np.array([1e2, 1e3, 1e4, 1e5])


def growing(inventories, per_item=4):
    return [{"buyers": per_item * max(k, 1), "inventory": k} for k in inventories]


def run(sweep, strategies=(Fixed(0.5),), demand=Discrete([1]), replications=3, market=None):  # noqa: B008
    """By default everybody pays 1, so that a price of 1/2 has regret k/2."""
    return ms.run(ms.Scenario(market, demand, strategies, replications=replications, sweep=sweep))


@pytest.mark.parametrize("shared", [0, 0.9])
def test_the_interval_covers_the_truth_95_times_in_100(shared):
    rng, fits = np.random.default_rng(1), []
    for _ in range(400):
        noise = shared**0.5 * rng.normal(size=20) + (1 - shared) ** 0.5 * rng.normal(size=(4, 20))
        fits.append(fit_power_law(SIZES, 3 * SIZES[:, None] ** 0.6 * (1 + noise / 2)))
    assert 0.92 < np.mean([fit.interval[0] < 0.6 < fit.interval[1] for fit in fits]) < 0.98
    assert np.mean([fit.misfit for fit in fits]) < 0.03


def test_a_curve_is_a_misfit_and_gets_the_interval_of_a_regression():
    means = SIZES**0.5 + SIZES / 50
    fit = fit_power_law(SIZES, means[:, None] * np.array([0.999, 1, 1.001]))
    line = stats.linregress(np.log(SIZES), np.log(means))
    reach = stats.t.ppf(0.975, 2) * line.stderr
    assert fit.misfit
    assert fit.interval == pytest.approx((line.slope - reach, line.slope + reach))
    assert fit.coefficient == pytest.approx(np.exp(line.intercept))


def test_whole_markets_are_fitted_along_inventory_for_each_other_key():
    sweep = {"market": growing([40, 10, 20, 20]), "demand.values": [[1], [0.75]]}
    first, second = ms.regret_exponents(run(sweep))
    assert (first.over, first.sizes, first.regrets) == ("inventory", (10, 20, 40), (5, 10, 20))
    assert (first.exponent, *first.interval, first.coefficient) == pytest.approx((1, 1, 1, 0.5))
    assert (first.misfit, first.notes) == (False, ())
    assert (second.cell, second.coefficient) == ({"demand.values": [0.75]}, pytest.approx(0.25))


@pytest.mark.parametrize(
    ("sweep", "over", "cells"),
    [
        ({"market.buyers": [5, 10, 20]}, "buyers", [{}]),
        ({"market.inventory": [5, 10, 20]}, "inventory", [{}]),
        (
            {"market.buyers": [50, 60], "market.inventory": [5, 10, 20]},
            "inventory",
            [{"market.buyers": 50}, {"market.buyers": 60}],
        ),
        (
            {"market": growing([5, 10, 20], 2) + growing([5, 10, 20], 4)},
            "inventory",
            [{"k/n": 0.25}, {"k/n": 0.5}],
        ),
        (
            {"market": [{"buyers": n, "inventory": k} for n in (50, 70) for k in (5, 10, 20)]},
            "inventory",
            [{"market.buyers": 50}, {"market.buyers": 70}],
        ),
        ({"demand.values": [[1], [0.8], [0.7]]}, None, []),
    ],
)
def test_each_form_of_sweep_is_parted_into_series(sweep, over, cells):
    fits = ms.regret_exponents(run(sweep, market={"buyers": 99, "inventory": 99}))
    assert [fit.cell for fit in fits] == cells
    for fit in fits:
        assert (fit.over, fit.sizes, fit.exponent) == (over, (5, 10, 20), pytest.approx(1))


def test_too_few_sizes_or_replications_are_said():
    (fit,) = ms.regret_exponents(run({"market": growing([10, 20])}))
    assert (fit.exponent, fit.notes) == (None, ("A fit needs 3 sizes or more.",))
    (fit,) = ms.regret_exponents(run({"market": growing([10, 20, 30])}, replications=1))
    assert (fit.exponent, fit.interval) == (pytest.approx(1), None)
    assert fit.notes == ("One replication gives no interval.",)


def test_sizes_without_clear_regret_are_left_out():
    (fit,) = ms.regret_exponents(run({"market": growing([0, 10, 20, 40])}))
    assert (fit.fitted_sizes, fit.exponent) == ((10, 20, 40), pytest.approx(1))
    assert "At inventory 0, regret is not clearly above 0" in fit.notes[0]


def test_noise_and_negative_regret_give_no_exponent():
    oracles = ["fixed-oracle", "online-oracle"]
    results = run({"market": growing([5, 10, 20])}, oracles, "uniform", replications=400)
    noise, negative = ms.regret_exponents(results)
    assert max(negative.regrets) < 0
    assert noise.exponent is negative.exponent is None
    assert 0.3 < ms.regret_exponents(results, against="fluid")[0].exponent < 0.8


def test_hindsight_is_used_where_nothing_else_is_exact():
    markets = [market | {"holds": {"duration": 0.1}} for market in growing([5, 10, 20])]
    results = run({"market": markets})
    (fit,) = ms.regret_exponents(results)
    assert (fit.against, fit.exponent) == ("hindsight", pytest.approx(1))
    (fit,) = ms.regret_exponents(results, against="offline")
    assert (fit.exponent, fit.regrets) == (None, (None, None, None))
    with pytest.raises(ms.InputError, match=r"against.*did you mean 'offline'"):
        ms.regret_exponents(results, against="ofline")


def test_the_command_shows_the_exponent(cli, tmp_path):
    file = tmp_path / "sizes.toml"
    file.write_text(
        'replications = 2\nmarket.buyers = 99\ndemand = {kind = "discrete", values = [1]}\n'
        'strategies = [{kind = "fixed", price = 0.5}]\nsweep."market.inventory" = [5, 10, 20]\n'
    )
    words = " ".join(cli("run", file, "--no-report").out.split())
    assert "fixed inventory 5 to 20 1.000 1.000 to 1.000 1 1. The number of buyers" in words
    (fit,) = json.loads(cli("run", file, "--no-report", "--json").out)["exponents"]
    assert fit == ms.regret_exponents(ms.run(file))[0].to_dict()
