"""The sales rate from yes-or-no offers: its monotone estimate, and a confidence band.

The band rests on one fact. A run of neighbouring prices has an average sales rate that is at most
the rate at its cheapest price, and at least the rate at its dearest. So an exact binomial
(Clopper-Pearson) interval for each run bounds the curve on both sides of it, and the band is the
tightest of these bounds. It needs no smoothness, and no minimum of offers per price.
"""

from functools import lru_cache

import attrs
import numpy as np

from market_sim._support.arrays import Floats, Ints
from market_sim._support.streams import Purpose, stream_keys, uniforms

_DRAWS = 10_000
"""Simulated data sets behind a critical value. A level of 95% is then right to about 0.2%."""


@attrs.frozen(eq=False)
class Tally:
    """Offers and acceptances at each distinct price, by rising price."""

    prices: Floats
    offers: Floats
    accepted: Floats

    @classmethod
    def of(cls, prices: Floats, accepted: Floats, offers: Floats) -> "Tally":
        """Add up rows in any order. A price with no offers is left out."""
        made = offers > 0
        distinct, place = np.unique(prices[made], return_inverse=True)
        totals = (np.bincount(place, c[made]).astype(np.float64) for c in (offers, accepted))
        return cls(distinct, *totals)

    @property
    def sold(self) -> int:
        return int(self.accepted.sum())

    @property
    def earned(self) -> float:
        return float(self.prices @ self.accepted)


def estimate(tally: Tally) -> Floats:
    """The maximum-likelihood sales rate at each price, given that it never rises with the price."""
    from scipy.optimize import isotonic_regression

    shares = tally.accepted / tally.offers
    return np.asarray(isotonic_regression(shares, weights=tally.offers, increasing=False).x)


def bounds(tally: Tally, confidence: float) -> tuple[Floats, Floats]:
    """Lower and upper bounds that hold at all the prices at once, with this confidence.

    They cross where the offers contradict a falling sales rate.
    """
    starts = _group_starts(tally.offers)
    ends = np.append(starts[1:], len(tally.prices))
    first, last = np.triu_indices(len(starts))
    offers_before, accepted_before = (
        np.append(0, c.cumsum()) for c in (tally.offers, tally.accepted)
    )
    cheapest, past_dearest = starts[first], ends[last]
    yes = accepted_before[past_dearest] - accepted_before[cheapest]
    no = offers_before[past_dearest] - offers_before[cheapest] - yes
    tail = _tail(tuple(np.add.reduceat(tally.offers, starts)), confidence)
    low, high = np.zeros(len(tally.prices)), np.ones(len(tally.prices))
    run_low, run_high = binomial_bounds(yes, no, tail)
    np.maximum.at(low, cheapest, run_low)
    np.minimum.at(high, past_dearest - 1, run_high)
    return np.maximum.accumulate(low[::-1])[::-1], np.minimum.accumulate(high)


def binomial_bounds(yes: Floats, no: Floats, tail: float) -> tuple[Floats, Floats]:
    """Exact (Clopper-Pearson) intervals, each wrong on either side with a chance below `tail`."""
    from scipy.special import betaincinv

    low = np.where(yes > 0, betaincinv(yes, no + 1, tail), 0.0)
    return low, np.where(no > 0, 1 - betaincinv(no, yes + 1, tail), 1.0)


def _group_starts(offers: Floats) -> Ints:
    """Where runs may start: everywhere if prices are few, else at even steps through the offers.

    Runs shorter than a step would bound little, and would make all the others wider.
    """
    total = offers.sum()
    groups = int(np.clip(3 * total ** (1 / 3), 30, 100))
    if len(offers) <= groups:
        return np.arange(len(offers))
    step = (offers.cumsum() - offers) * groups // total
    return np.flatnonzero((np.diff(step, prepend=-1) > 0) | (offers * groups >= total))


@lru_cache(maxsize=16)
def _tail(group_offers: tuple[float, ...], confidence: float) -> float:
    """The chance of error to allow on each side of each run, so that all hold together.

    Runs overlap, so this is much more than an equal share of the error. It comes from the largest
    standard score among all runs, simulated for a flat curve, which is the hardest to cover.
    """
    from scipy.special import ndtr, ndtri

    sizes = np.array(group_offers)[:, np.newaxis]
    keys = stream_keys(0, range(len(sizes)), Purpose.VALUES)
    noise = ndtri(uniforms(keys, 0, _DRAWS)) * np.sqrt(sizes)
    largest = np.zeros(_DRAWS)
    for first in range(len(sizes)):
        scores = noise[first:].cumsum(axis=0) / np.sqrt(sizes[first:].cumsum(axis=0))
        np.maximum(largest, np.abs(scores).max(axis=0), out=largest)
    alone = (1 - confidence) / 2
    equal_share = alone / (len(sizes) * (len(sizes) + 1) / 2)
    return float(np.clip(ndtr(-np.quantile(largest, confidence)), equal_share, alone))
