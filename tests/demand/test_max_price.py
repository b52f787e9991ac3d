"""What max_price does to a distribution that goes on above it."""

import json
import warnings

import attrs
import numpy as np
import pytest
from scipy import stats
from support import buyers_of, setting_of

import market_sim as ms
from market_sim import demand as d

MARKET = ms.Market(buyers=20_000, inventory=100, max_price=100)
PRICES = np.array([1.0, 40, 80, 100])
UNBOUNDED = pytest.mark.parametrize(
    ("demand", "whole"),
    [
        (d.Normal(80, 28), stats.truncnorm(-80 / 28, np.inf, 80, 28)),
        (d.Exponential(50), stats.expon(scale=50)),
        (d.Lognormal(60, 0.5), stats.lognorm(0.5, scale=60)),
    ],
)


@UNBOUNDED
def test_the_key_keeps_the_buyers_above_max_price(demand, whole):
    setting = setting_of(MARKET, attrs.evolve(demand, keep_above_max_price=True))
    assert setting.values.laws[0].sales_rate(PRICES) == pytest.approx(whole.sf(PRICES))
    values = buyers_of(setting)[2]
    assert values.max() == 100
    assert (values[:, None] >= PRICES).mean(axis=0) == pytest.approx(whole.sf(PRICES), abs=0.012)


@UNBOUNDED
def test_without_the_key_they_are_left_out_with_a_warning(demand, whole):
    with pytest.warns(ms.MarketWarning, match=f"{whole.sf(100):.1%} .* keep_above_max_price"):
        setting = setting_of(MARKET, demand)
    conditioned = (whole.sf(PRICES) - whole.sf(100)) / whole.cdf(100)
    assert setting.values.laws[0].sales_rate(PRICES) == pytest.approx(conditioned)
    assert "keep_above_max_price" not in setting.record()["demand"]
    with warnings.catch_warnings(action="error"):
        on_purpose = setting_of(MARKET, attrs.evolve(demand, keep_above_max_price=False))
    assert (buyers_of(on_purpose) == buyers_of(setting)).all()


def test_the_warning_starts_at_one_percent():
    with warnings.catch_warnings(action="error"):
        setting_of(MARKET, d.Exponential(100 / -np.log(0.0099)))
    with pytest.warns(ms.MarketWarning, match="left out"):
        setting_of(MARKET, d.Mixture([(d.Exponential(100 / -np.log(0.0101)), 1)]))


def test_falling_values_come_back_below_max_price():
    halved = d.Drift(d.Exponential(50, keep_above_max_price=True), 0.5, end=0.5)
    (law,) = setting_of(MARKET, halved).values.laws
    assert law.sales_rate(PRICES) == pytest.approx(np.exp(-PRICES / 25))


def test_the_starter_finds_the_best_price_at_max_price(cli, tmp_path):
    cli("init")
    file = tmp_path / "scenario.toml"
    text = file.read_text().replace("sd = 25", "sd = 28").replace("price = 90", "price = 80")
    file.write_text(text.replace("max_price = 250", "max_price = 100\nprices = [60, 80, 100]"))
    _, out, err = cli("benchmarks", file, "--json")
    assert json.loads(out)["benchmarks"]["best_price"] == 100
    assert "max_price" not in err
