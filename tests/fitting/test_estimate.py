"""The monotone estimate and its band, against brute force and simulated offers."""

import numpy as np
import pytest
from scipy.special import bdtr, bdtrc

from market_sim import InputError, fit
from market_sim.demand.answers.evidence import from_offers

FEW = np.linspace(0.2, 0.8, 4), 300
MANY = np.linspace(0, 1, 1000), 1
CURVES = {
    "flat": lambda p: np.full(len(p), 0.4),
    "step": lambda p: np.where(p < 0.5, 0.7, 0.2),
    "steep": lambda p: 1 - p,
}


def counts(accepted, offers=100, prices=(10, 20, 30), **keys):
    return fit(prices=prices, accepted=accepted, offers=[offers] * len(prices), **keys)


def test_the_estimate_is_the_min_max_formula():
    rng = np.random.default_rng(1)
    offers = rng.integers(1, 9, 12)
    yes = rng.binomial(offers, np.linspace(0.8, 0.3, 12))

    def share(first, last):
        return yes[first : last + 1].sum() / offers[first : last + 1].sum()

    rates = [min(max(share(a, b) for b in range(j, 12)) for a in range(j + 1)) for j in range(12)]
    found = fit(prices=np.arange(12)[::-1], accepted=yes[::-1], offers=offers[::-1])
    assert found.sales_rate == pytest.approx(rates)
    assert len(set(found.sales_rate)) < 12


def test_one_price_gets_the_exact_binomial_interval():
    found = counts([30], prices=[5], confidence=0.9)
    assert bdtrc(29, 100, found.sales_rate_low[0]) == pytest.approx(0.05)
    assert bdtr(30, 100, found.sales_rate_high[0]) == pytest.approx(0.05)


@pytest.mark.parametrize(
    ("design", "curve", "confidence", "least", "most"),
    [
        (FEW, "flat", 0.95, 0.93, 0.98),
        (FEW, "flat", 0.8, 0.77, 0.87),
        (FEW, "steep", 0.95, 0.95, 0.995),
        (MANY, "flat", 0.95, 0.93, 0.985),
        (MANY, "step", 0.95, 0.93, 0.99),
        (MANY, "steep", 0.95, 0.95, 1),
    ],
)
def test_the_band_covers_the_whole_curve_at_its_stated_rate(design, curve, confidence, least, most):
    (prices, each), rng = design, np.random.default_rng(2)
    truth, offers = CURVES[curve](prices), np.full(len(prices), float(each))
    covered, widths = [], []
    for yes in rng.binomial(each, truth, (600 if each > 1 else 150, len(prices))):
        low, _, high = from_offers(prices, yes.astype(float), offers).band(confidence)
        covered.append(((low <= truth) & (truth <= high)).all())
        widths.append(np.median(high - low))
    assert least <= np.mean(covered) <= most
    assert np.mean(widths) < (0.16 if each > 1 else 0.4)


def expected_sales(buyers, inventory, rate):
    """E[min(k, N)] is the sum of P(N > j) over j below k."""
    return bdtrc(np.arange(inventory), buyers, rate).sum()


def test_the_recommendation_is_the_best_price_offered():
    found = counts([80, 45, 20], buyers=100, inventory=40)
    advice = found.recommendation
    assert advice.price == 20
    assert advice.revenue == pytest.approx(20 * expected_sales(100, 40, 0.45))
    ends = [
        20 * expected_sales(100, 40, c[1]) for c in (found.sales_rate_low, found.sales_rate_high)
    ]
    assert [advice.revenue_low, advice.revenue_high] == pytest.approx(ends)
    assert counts([80, 45, 20], buyers=100, inventory=5).recommendation.price == 30


def test_the_revenue_range_survives_picking_the_best():
    """Every price earns the same, so the one that looks best was merely lucky."""
    prices, rng = np.arange(10.0, 30, 2), np.random.default_rng(3)
    covered, estimates = [], []
    for yes in rng.binomial(50, 8 / prices, (100, 10)):
        advice = counts(yes, 50, prices, buyers=100, inventory=100).recommendation
        covered.append(advice.revenue_low <= 800 <= advice.revenue_high)
        estimates.append(advice.revenue)
    assert np.mean(estimates) > 880
    assert np.mean(covered) >= 0.95


def test_one_lucky_offer_is_not_the_cautious_choice():
    found = fit(prices=[10, 90], accepted=[50, 1], offers=[100, 1], buyers=100, inventory=100)
    assert (found.recommendation.price, found.recommendation.cautious_price) == (90, 10)


@pytest.mark.parametrize(
    ("accepted", "words"),
    [
        ([90, 85, 80], "best price is the highest"),
        ([60, 30, 20], "too few to single out one price"),
        ([90, 2, 1], "untried price between 10 and 20"),
        ([10, 50, 90], "Higher prices sold better"),
        ([0, 0, 0], "No offer was accepted"),
    ],
)
def test_it_says_what_the_offers_cannot_tell(accepted, words):
    found = counts(accepted, buyers=100, inventory=100)
    assert words in " ".join(found.notes)
    assert "above 30 it may be 0" in " ".join(found.notes)
    assert (found.recommendation is None) == (not any(accepted))
    assert (found.sales_rate_low <= found.sales_rate).all()
    assert (found.sales_rate <= found.sales_rate_high).all()


def test_clear_offers_raise_no_doubts():
    assert len(counts([9000, 1000, 10], 10_000, (20, 20.5, 21), buyers=9, inventory=5).notes) == 2


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"accepted": [1, 5]}, "accepted.1: more accepted .* give offers"),
        ({"accepted": [1]}, "same length"),
        ({"accepted": [0.5, 1]}, "accepted.0: must be a whole number"),
        ({"accepted": ["yes", "no"]}, "accepted: must be a list"),
        ({"accepted": None}, "give either file"),
        ({"accepted": [0, 0], "offers": [0, 0]}, "offers in all"),
        ({"prices": [1, np.nan]}, "prices.1"),
        ({"buyers": 10}, "inventory: is missing"),
        ({"confidence": 95}, "confidence"),
        ({"price_colum": "a"}, "did you mean 'price_column'"),
    ],
)
def test_bad_arguments(keys, words):
    with pytest.raises(InputError, match=words):
        fit(**{"prices": [1, 2], "accepted": [True, False], **keys})
