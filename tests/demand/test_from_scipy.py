import numpy as np
import pytest
from scipy import special, stats
from support import setting_of

import market_sim as ms


def setting_for(frozen, max_price=100):
    return setting_of({"buyers": 10, "inventory": 1, "max_price": max_price}, frozen)


def rates_of(frozen, prices):
    return setting_for(frozen).values.laws[0].sales_rate(np.array(prices, dtype=float))


@pytest.mark.parametrize("cents", [495, 999, 10, -201])
@pytest.mark.parametrize(
    ("family", "shapes"),
    [(stats.randint, (0, 50)), (stats.binom, (40, 0.5)), (stats.skellam, (15, 8))],
)
def test_a_shifted_distribution_keeps_all_its_buyers_at_their_exact_values(family, shapes, cents):
    steps = np.arange(3, 60)
    prices, expected = (100 * steps + cents) / 100, family(*shapes).sf(steps - 1)
    for frozen in family(*shapes, loc=cents / 100), family(*shapes, cents / 100):
        assert rates_of(frozen, prices) == pytest.approx(expected, abs=1e-12)


def test_a_shifted_list_of_values_is_exact():
    frozen = stats.rv_discrete(values=([0.7, 2], [0.25, 0.75]))(loc=0.1)
    assert rates_of(frozen, [0.8, 0.81, 2.1]).tolist() == [1, 0.75, 0.75]


@pytest.mark.parametrize(
    ("frozen", "sales_rate"),
    [
        (stats.zipf(2.5), lambda p: special.zeta(2.5, p) / special.zeta(2.5)),
        (stats.zipf(1.01), lambda p: special.zeta(1.01, p) / special.zeta(1.01)),
        (stats.yulesimon(0.05), lambda p: 0.05 * special.beta(p, 0.05)),
    ],
)
def test_a_heavy_tail_counts_as_max_price(frozen, sales_rate):
    prices = np.array([1.0, 2, 50, 100])
    assert rates_of(frozen, prices) == pytest.approx(sales_rate(prices))
    assert len(setting_for(frozen).record()["demand"]["deciles"]) == 9


def test_a_high_max_price_matters_only_if_values_reach_it():
    assert setting_for(stats.poisson(3), 1e12).values.laws[0].atoms[-1] < 40
    with pytest.raises(ms.InputError, match="more than 1,000,000 possible values"):
        setting_for(stats.geom(1e-9), 1e12)


@pytest.mark.parametrize(
    "frozen", [stats.zipf(0.5), stats.zipf([2, 3]), stats.poisson(3, loc=np.inf), stats.norm(1, 0)]
)
def test_invalid_parameters_are_refused(frozen):
    with pytest.raises(ms.InputError, match="valid single numbers"):
        setting_for(frozen)


def test_a_family_without_a_quantile_formula_warns_and_survives_its_far_tails():
    frozen = stats.norminvgauss(1.25, 0.5, loc=30, scale=15)
    with pytest.warns(ms.MarketWarning, match="use a sample"):
        (law,) = setting_for(frozen).values.laws
    assert law.quantile(np.array([2.0**-53, frozen.cdf(40), 1 - 2.0**-53])) == pytest.approx(
        [0, 40, 100]
    )
