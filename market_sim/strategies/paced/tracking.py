"""Follows a demand curve that slides along the axis of prices, as when all values rise by 1%.

A Kalman filter holds the shift in log-price that the ladder has yet to make, and its speed. Moving
the ladder takes the old answers along, so the curve's shape need not be learned again. Time is
measured in seasons.
"""

import math

from market_sim._support.jit import subroutine
from market_sim.strategies.grids import first_at_least
from market_sim.strategies.paced.ladder import Ladder, position

_SPEED_VARIANCE, _SPEED_NOISE, _SPEED_DECAY = 0.06, 12.0, 4.7
"""The speed's variance at first, its noise as a multiple of the shift's, and how fast it fades."""
_MOST_VARIANCE = 0.1
_CURVE_DOUBT, _MISFIT = 2.1, 0.013
"""The curve's log-odds are taken to be off by CURVE_DOUBT times the fit's variance, plus MISFIT.
Without that, a lower price that sells no better would look like a fall in values each time."""
_NODES, _NODE_STEP = 3, 0.9
"""Shifts are tried at so many steps each way, of so many standard deviations."""
_LEAST_KEPT = 0.33
"""The grid is coarse, so one batch leaves at least this share of the shift's variance."""
_OUTER_SLOPE = 2.0
"""How fast the log-odds are taken to fall beyond the ladder's ends."""


class Tracker:
    """The filter's state. The shift itself is always 0, as the ladder is moved at each review."""

    def __init__(self) -> None:
        self.speed = self.variance = self.covariance = 0.0
        self.speed_variance = _SPEED_VARIANCE

    @subroutine
    def update(self, ladder: Ladder, rung: int, share: float, offers: float, sales: float) -> float:
        """The mean shift, given a batch of answers at a price near `rung`.

        A curve with a lump is far from straight, so the mean and variance are summed over a grid.
        """
        rate = rate_at(ladder, share)
        doubt = _CURVE_DOUBT * ladder.variances[rung] + _MISFIT
        weight = 1 / (1 + offers * rate * (1 - rate) * doubt)
        sd, total, first, second, top = math.sqrt(self.variance), 0.0, 0.0, 0.0, -1e300
        for node in range(-_NODES, _NODES + 1):
            z = node * _NODE_STEP
            log_odds = log_odds_at(ladder, share * math.exp(-z * sd))
            score = weight * (sales * log_odds - offers * math.log1p(math.exp(log_odds)))
            score -= z * z / 2
            if score > top:  # the sums are kept relative to their largest term
                scale, top = math.exp(top - score), score
                total, first, second = total * scale, first * scale, second * scale
            term = math.exp(score - top)
            total, first, second = total + term, first + term * z, second + term * z * z
        mean = first / total
        kept = min(2.0, max(_LEAST_KEPT, second / total - mean * mean))
        gain = self.covariance / self.variance
        self.speed += gain * mean * sd
        self.speed_variance -= gain * self.covariance * (1 - kept)
        self.covariance *= kept
        self.variance *= kept
        return mean * sd

    def advance(self, shift: float, time: float, noise: float) -> float:
        """Let time pass. Returns the `shift` that was found, plus what the speed adds to it."""
        shift += self.speed * time
        decay = math.exp(-_SPEED_DECAY * time)
        growth = time * (2 * self.covariance + time * self.speed_variance + noise)
        self.variance = min(_MOST_VARIANCE, self.variance + growth)
        covariance = decay * (self.covariance + time * self.speed_variance)
        self.speed_variance = decay * decay * self.speed_variance + _SPEED_NOISE * noise * time
        self.covariance = min(covariance, math.sqrt(self.variance * self.speed_variance))
        self.speed *= decay
        return shift


@subroutine
def log_odds_at(ladder: Ladder, share: float) -> float:
    """The fitted log-odds of a sale, on a straight line between the rungs."""
    places, fit, place = ladder.positions, ladder.log_odds, position(min(share, 1.2))
    rung = first_at_least(places[: ladder.size], place)
    if rung == 0 or place > places[rung]:
        return float(fit[rung] - _OUTER_SLOPE * (place - places[rung]))
    slope = (fit[rung - 1] - fit[rung]) / (places[rung] - places[rung - 1])
    return float(fit[rung] + slope * (places[rung] - place))


def rate_at(ladder: Ladder, share: float) -> float:
    """The fitted sales rate at any price."""
    return 1 / (1 + math.exp(-log_odds_at(ladder, share)))


def rung_near(ladder: Ladder, share: float, tolerance: float) -> int:
    """The rung nearest to a share. One is added if none is within the tolerance, a ratio."""
    if abs(ladder.shares[_nearest(ladder, share)] / share - 1) > tolerance:
        ladder.add_rung(share * (1 - tolerance / 2), min(1.0, share * (1 + tolerance / 2)))
    return _nearest(ladder, share)


def _nearest(ladder: Ladder, share: float) -> int:
    rung = first_at_least(ladder.shares[: ladder.size], share)
    if rung > 0 and share - ladder.shares[rung - 1] < ladder.shares[rung] - share:
        return rung - 1
    return rung


@subroutine
def move(ladder: Ladder, factor: float) -> None:
    """Multiply every price but the ceiling. Rungs that reach the ceiling are dropped, and so are
    those that are nearly forgotten and close above another."""
    size, last = 0, ladder.size - 1
    for rung in range(ladder.size):
        share = ladder.shares[rung] * factor if rung < last else 1.0
        gap = share / ladder.shares[size - 1] - 1 if size else 1.0
        spare = gap < 1e-9 or (gap < ladder.finest and ladder.offers[rung] < 0.24)
        if rung == last or not (spare or share > 0.995):
            ladder.shares[size], ladder.positions[size] = share, position(share)
            ladder.prices[size], ladder.planned[size] = share * ladder.ceiling, ladder.planned[rung]
            ladder.offers[size], ladder.sales[size] = ladder.offers[rung], ladder.sales[rung]
            ladder.unanswered[size] = ladder.unanswered[rung]
            size += 1
    for rung in range(size, ladder.size):
        ladder.prices[rung] = math.inf
    ladder.size = size
