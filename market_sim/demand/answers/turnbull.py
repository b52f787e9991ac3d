"""The sales rate from people who each answered several prices.

A person's answers place their value in a range: from the highest price they accepted, to below the
lowest they refused. Turnbull's estimate is the distribution of values under which those ranges are
likeliest. With m prices, a value lies in one of m + 1 gaps, where gap j is just below price j.
"""

import attrs
import numpy as np

from market_sim._support.arrays import Floats, Ints

_BAND_PRICES = 20
"""The band is worked out at up to this many prices. The others take a neighbour's bound."""


@attrs.frozen(eq=False)
class Ranges:
    """The distinct ranges of values, and how many people have each."""

    first: Ints
    stop: Ints
    """A range covers the gaps from `first` to before `stop`."""
    people: Floats
    gaps: int

    @classmethod
    def of(cls, first: Ints, stop: Ints, weights: Floats, gaps: int) -> "Ranges":
        """Add up the people who have the same range."""
        codes, place = np.unique((first * (gaps + 1) + stop)[weights > 0], return_inverse=True)
        people = np.bincount(place, weights[weights > 0]).astype(np.float64)
        return cls(codes // (gaps + 1), codes % (gaps + 1), people, gaps)


def estimate(ranges: Ranges) -> Floats:
    """The sales rate at each price. Where the answers leave it open, it is the lowest that fits."""
    starts, stops = np.unique(ranges.first), np.unique(ranges.stop)
    # All the mass lies where a range starts and one ends before another starts.
    innermost = stops[stops.searchsorted(starts, "right")] <= np.append(starts[1:], ranges.gaps)
    shares = np.zeros((1, ranges.gaps))
    shares[0, starts[innermost]] = 1 / innermost.sum()
    shares = _maximised(ranges, shares, 1e-10 * ranges.people.sum(), steps=5000)
    return _sales_rates(shares).ravel().round(9)


def bounds(ranges: Ranges, confidence: float) -> tuple[Floats, Floats]:
    """Likelihood-ratio bounds at each price, which share the chance of error equally.

    The likeliest distribution with a higher sales rate at one price is the one fitted after adding
    made-up people who accept that price. Their number is bisected until the likelihood of the real
    answers has fallen by the critical amount. Made-up refusals give the lower bound.
    """
    from scipy.special import ndtri

    count, people = ranges.gaps - 1, ranges.people.sum()
    prices = np.unique(np.linspace(0, count - 1, min(count, _BAND_PRICES)).round().astype(int))
    fall = ndtri((1 - confidence) / (2 * len(prices))) ** 2 / 2
    accepts = np.arange(ranges.gaps) > prices[:, np.newaxis]
    added = np.concatenate([~accepts, accepts]).astype(np.float64)
    even = np.full(added.shape, 1 / ranges.gaps)
    shares = _maximised(ranges, even[:1], 0.001, steps=2000)
    least = _log_likelihood(ranges, shares)[0] - fall
    few, many = np.full(len(added), np.log(0.1)), np.full(len(added), np.log(1e4 * people))
    for step in range(11):
        middle = many if step == 10 else (few + many) / 2
        start = 0.99 * shares + 0.01 * even
        shares = _maximised(ranges, start, 0.05, steps=200, added=added, weight=np.exp(middle))
        likely = _log_likelihood(ranges, shares) > least
        few, many = np.where(likely, middle, few), np.where(likely, many, middle)
    low, high = np.zeros(count), np.ones(count)
    rates = _sales_rates(shares)[np.arange(len(added)), np.tile(prices, 2)]
    low[prices], high[prices] = np.split(rates, 2)
    # If no answer limits a bound, it is exactly 0 or 1.
    low[ranges.first.max() :], high[: ranges.stop.min() - 1] = 0, 1
    return np.maximum.accumulate(low[::-1])[::-1], np.minimum.accumulate(high)


def _maximised(
    ranges: Ranges,
    shares: Floats,
    tolerance: float,
    steps: int,
    added: Floats | float = 1.0,
    weight: Floats | float = 0.0,
) -> Floats:
    """Expectation-maximisation from each row of `shares`, with `weight` people in the gaps `added`.

    To know when to stop, it uses a bound: the log-likelihood is short of its maximum by at most the
    largest slope minus the number of people.
    """
    offsets = (ranges.gaps + 1) * np.arange(len(shares))[:, np.newaxis]
    ends = np.concatenate([ranges.first + offsets, ranges.stop + offsets], axis=1).ravel()
    extra, used = np.reshape(weight, (-1, 1)), shares > 0
    people = ranges.people.sum() + extra
    for _ in range(steps):
        pull = ranges.people / _chances(ranges, shares)
        changes = np.concatenate([pull, -pull], axis=1).ravel()
        slopes = np.bincount(ends, changes, len(shares) * (ranges.gaps + 1))
        slopes = slopes.reshape(len(shares), -1).cumsum(axis=1)[:, :-1].clip(0)
        slopes += extra * added / (shares * added).sum(axis=1, keepdims=True)
        shares = shares * slopes / people
        if (slopes - people)[used].max() < tolerance:
            break
    return shares


def _chances(ranges: Ranges, shares: Floats) -> Floats:
    below = np.zeros((len(shares), ranges.gaps + 1))
    shares.cumsum(axis=1, out=below[:, 1:])
    return np.maximum(below[:, ranges.stop] - below[:, ranges.first], 1e-15)


def _log_likelihood(ranges: Ranges, shares: Floats) -> Floats:
    return np.asarray((ranges.people * np.log(_chances(ranges, shares))).sum(axis=1))


def _sales_rates(shares: Floats) -> Floats:
    return shares[:, :0:-1].cumsum(axis=1)[:, ::-1].clip(0, 1)
