"""The demand curves that the seller thinks possible, before any sale.

A row is a curve, and a column the sales rate at one knot. `logs` has the knots as log(price / top).
"""

import numpy as np

from market_sim._support.arrays import Floats
from market_sim.demand.laws import Law
from market_sim.strategies.bayesian.numerics import FixedDraws, single

_SEGMENTS = 6
_SMOOTH, _LUMPY = 0.5, 0.25
"""The shares of general curves with one smooth segment, and with lumps. The rest have two or three
smooth segments."""
_SAME_SHAPE = 0.8
"""The share of the curves near a prior that keep its shape."""


def general_curves(logs: Floats, count: int, shifts: Floats | float = 0.0) -> Floats:
    """Curves for a seller who knows nothing: smooth ones, a few segments, or a few lumps.

    Each segment follows a generalised Burr law, (1 + tail (p / scale)^steepness)^(-1 / tail).
    That is uniform for tail = -1 and steepness = 1, Weibull near tail = 0, and log-logistic at 1.
    A curve's values are multiplied by exp(its shift).
    """
    draws = FixedDraws(1)
    kind, each = draws.uniform(count), (count, _SEGMENTS)
    smooth, lumpy = kind < _SMOOTH, kind > 1 - _LUMPY
    segments = np.where(lumpy, 1 + 6 * draws.uniform(count), 2 + 1.6 * draws.uniform(count))
    present = np.arange(1, _SEGMENTS + 1) <= np.where(smooth, 1, segments)

    # How far values lie below the top price, in logs: as a rule 0.3 to 2.5, and rarely up to 7.
    depth = -0.7 * np.log(draws.uniform(count) * draws.uniform(count))
    depth = np.where(draws.uniform(count) < 0.04, 7 * draws.uniform(count), depth) - 0.1
    scattered = 0.05 - 2.7 * draws.uniform(*each) ** 1.06 - depth * (draws.uniform(count) < 0.35)
    log_scale = np.where(smooth, -depth, scattered)
    steepness = np.where(lumpy, 300, draws.log_uniform(4, 32, *each))
    steepness = np.where(smooth, 0.9 * 20 ** draws.uniform(count) ** 1.6, steepness)
    tail = np.where(smooth, 2 * draws.uniform(count) ** 0.8 - 1, 0.8 * draws.uniform(*each) + 0.01)
    weights = -np.log(draws.uniform(*each) * draws.uniform(*each) ** 0.5) * present
    weights *= np.exp(-1.8 * draws.uniform(count) * log_scale)  # cheap segments are often large
    weights /= weights.sum(axis=1, keepdims=True)

    at = np.column_stack([np.zeros((count, 1)) + logs - shifts, np.full(count, 0.01)]).astype(
        single
    )
    rates = np.zeros_like(at)
    for segment, rows in enumerate(present.T):
        scale, power, bend, weight = (
            table[rows, segment, None].astype(single)
            for table in (log_scale, steepness, tail, weights)
        )
        rising = bend * np.exp((power * (at[rows] - scale)).clip(-60, 60))
        rates[rows] += weight * np.exp(np.maximum(-np.log1p(rising.clip(-0.999999)) / bend, -30))

    above = rates[:, -1:]  # for some sellers, the ceiling is the most that anyone would pay
    above = above * ((draws.uniform(count) < 0.5) & (above < 0.6) & ~lumpy)
    interested = np.where(draws.uniform(count) < 0.1, draws.log_uniform(0.08, 1, count), 1)
    return np.asarray((rates[:, :-1] - above) / (1 - above) * interested)


def errors_of(doubt: float, count: int) -> Floats:
    """How far off the seller may be, as log factors: the quantiles of a heavy-tailed law."""
    u = (np.arange(count)[:, None] + 0.5) / count
    student = (2 * u - 1) / np.sqrt(2 * u * (1 - u))  # with two degrees of freedom
    return np.asarray(0.75 * np.log1p(doubt) * student.clip(-20, 20))


def curves_near(law: Law, ceiling: float, knots: Floats, doubt: float, count: int) -> Floats:
    """The prior's curve, with its values scaled. Some also get another spread and level."""
    draws = FixedDraws(2)
    prices = np.union1d(
        np.geomspace(min(knots[0], ceiling) / 100, ceiling, 4000), knots[knots < ceiling]
    )
    logs, known = np.log(prices / ceiling), law.sales_rate(prices)
    centre = np.interp(-0.3 * known[0], -known, logs)
    bent = np.log1p(doubt) * (draws.uniform(count) > _SAME_SHAPE)
    at = np.log(knots / ceiling) - errors_of(doubt, count)
    at += (at - centre) * np.expm1(bent * draws.normal(count))
    # The prior cuts its values off at the ceiling. Each curve lets them thin out above it instead.
    width = draws.log_uniform(0.05, 1, count)
    beyond = ((1 - at / width) / draws.uniform(count) ** 0.5).clip(0, 1)
    rates = np.interp(at, logs, known) * beyond
    return np.asarray(rates / (rates + (1 - rates) * np.exp(bent * draws.normal(count))))
