"""Answers that are not independent offers: estimates against brute force, bands by simulation."""

import numpy as np
import pytest
from scipy.optimize import brentq, minimize
from scipy.special import bdtrc, ndtri

import market_sim as ms
from market_sim.demand.answers.evidence import from_log_with_ids, from_offers, from_people

PRICES = np.array([10.0, 20, 30, 40])


def true_rate(prices):
    return np.exp(-prices / 25)


def groups(rng):
    prices, sizes = PRICES.repeat(20), np.arange(80) % 4 + 1.0
    return from_offers(prices, sizes * (rng.random(80) < true_rate(prices)), sizes)


def two_rows_a_price(rng):
    prices, sizes = PRICES.repeat(2), np.tile([1.0, 2, 3, 4], 10)
    accepted = (rng.random((8, 40)) < true_rate(prices)[:, np.newaxis]) @ sizes
    return from_offers(prices, accepted, np.full(8, sizes.sum()))


def ladder(rng):
    prices, values = np.tile(PRICES, 30), rng.exponential(25, 30).repeat(4)
    return from_people(np.arange(30.0).repeat(4), prices, 1.0 * (values >= prices))


def regulars(rng):
    prices, values = rng.choice(PRICES, 180), rng.exponential(25, 30).repeat(6)
    return from_log_with_ids(np.arange(30.0).repeat(6), prices, 1.0 * (values >= prices))


def two_offers(rng, count):
    values, first = rng.exponential(25, count), rng.choice([10.0, 20, 40], count)
    prices = np.append(first, np.where(values >= first, 2 * first, first / 2))
    return np.tile(np.arange(float(count)), 2), prices, 1.0 * (np.tile(values, 2) >= prices)


@pytest.mark.parametrize(
    ("simulate", "repeats", "least"),
    [
        (groups, 100, 0.93),
        (two_rows_a_price, 200, 0.92),
        (ladder, 300, 0.95),
        (regulars, 30, 0.95),
    ],
)
def test_the_band_covers(simulate, repeats, least):
    rng, covered, widths = np.random.default_rng(5), [], []
    for _ in range(repeats):
        evidence = simulate(rng)
        low, _, high = evidence.band(0.95)
        truth = true_rate(evidence.tally.prices)
        covered.append(((low <= truth) & (truth <= high)).all())
        widths.append(np.mean(high - low))
    assert np.mean(covered) >= least
    assert np.mean(widths) < 0.7


def test_only_scattered_rows_widen_the_band():
    even, scattered = (
        ms.fit(prices=[5] * 6, offers=[100] * 6, accepted=accepted)
        for accepted in ([27, 33, 30, 25, 35, 30], [10, 50, 30, 15, 45, 30])
    )
    pooled = ms.fit(prices=[5], offers=[600], accepted=[180])
    assert even.to_dict() == pooled.to_dict()
    assert scattered.sales_rate == pooled.sales_rate
    assert scattered.sales_rate_low < pooled.sales_rate_low - 0.05
    assert "widened" in scattered.notes[0]


def test_a_full_ladders_band_is_exact_for_its_people():
    accepted = np.array([1.0, 1, 1, 0, 1, 0, 1, 0, 0, 0])
    evidence = from_people(np.arange(5.0).repeat(2), np.tile([10.0, 20], 5), accepted)
    assert bdtrc(3, 5, evidence.band(0.9)[0][0]) == pytest.approx(0.1 / 4)


def test_turnbull_against_a_general_optimiser():
    people, prices, accepted = two_offers(np.random.default_rng(6), 200)
    evidence = from_people(people, prices, accepted)
    values = np.append(0, evidence.tally.prices)
    fits = (values >= prices[:, None]) == accepted[:, None]
    possible = fits[:200] & fits[200:]

    def best(*conditions):
        return minimize(
            lambda shares: -np.log(possible @ shares).mean(),
            np.full(len(values), 1 / len(values)),
            bounds=[(1e-9, 1)] * len(values),
            constraints=[{"type": "eq", "fun": f} for f in (lambda s: s.sum() - 1, *conditions)],
            tol=1e-12,
        )

    low, rates, _ = evidence.band(0.95)
    free = best()
    assert rates == pytest.approx(1 - free.x.cumsum()[:-1], abs=1e-4)

    def excess(rate):
        ratio = 2 * 200 * (best(lambda shares: shares[3:].sum() - rate).fun - free.fun)
        return ratio - ndtri(0.05 / (2 * len(rates))) ** 2

    assert low[2] == pytest.approx(brentq(excess, 0.2, rates[2], xtol=1e-4), abs=0.003)
