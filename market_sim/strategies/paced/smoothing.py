"""A smooth demand curve through all the answers, with room for lumps.

The log-odds of a sale fall along the ladder with a slope that wanders, and now and then jump at a
lump of values. That is a state-space model in (level, slope), so one Kalman pass up the ladder and
one down give each rung's mean and variance. The binomial likelihood is not Gaussian, so each fit
takes one Newton step from where the last one stopped.
"""

import math

import numpy as np

from market_sim._support.jit import subroutine
from market_sim.strategies.paced.ladder import Ladder

_SLOPE_SD, _SLOPE_MEMORY = 1.85, 0.95
"""How far the slope strays from the prior's, and over what distance it strays."""
_ROUGHNESS = 0.25
"""The standard deviation, over a unit of distance, of what no slope explains."""
_LONGEST_STEP = 3.0
"""In log-odds, for one Newton step."""


class Smoother:
    """Its arrays keep, for each rung, what the pass down needs from the pass up."""

    def __init__(self, room: int, pace: float) -> None:
        self.prior_slope = 4.2 * math.pow(0.5, min(1.0, 2 * pace))
        """How fast the log-odds are thought to fall. Scarce stock sells in the steep tail."""
        self.levels, self.p11, self.p12 = np.zeros((3, room))
        self.errors, self.weights, self.decays, self.carries = np.zeros((4, room))

    @subroutine
    def filter_up(self, ladder: Ladder) -> None:
        """The state is the level, and the slope's departure from the prior's. p is their
        covariance."""
        level, slope, p11, p12, p22 = 0.0, 0.0, 100.0, 0.0, _SLOPE_SD**2
        for rung in range(ladder.size):
            self.levels[rung], self.p11[rung], self.p12[rung] = level, p11, p12
            error = weight = 0.0
            if ladder.trials[rung] > 0:
                value, precision = _reading(
                    ladder.wins[rung], ladder.trials[rung], ladder.planned[rung]
                )
                error, weight = value - level, precision / (1 + precision * p11)
                level, slope = level + p11 * weight * error, slope + p12 * weight * error
                kept = 1 - p11 * weight
                p11, p12, p22 = p11 * kept, p12 * kept, p22 - p12 * p12 * weight
            step = ladder.positions[min(rung + 1, ladder.size - 1)] - ladder.positions[rung]
            decay = 1 / (1 + step / _SLOPE_MEMORY * (1 + step / _SLOPE_MEMORY / 2))
            carry, wander = (1 - decay) * _SLOPE_MEMORY, _SLOPE_SD**2 * (1 - decay * decay)
            level, slope = level + carry * slope - self.prior_slope * step, slope * decay
            p11 += carry * (2 * p12 + carry * p22) + wander * step * step / 3
            p11 += _ROUGHNESS**2 * step + ladder.jumps[rung]
            p12, p22 = decay * (p12 + carry * p22) + wander * step / 2, decay * decay * p22 + wander
            self.errors[rung], self.weights[rung] = error, weight
            self.decays[rung], self.carries[rung] = decay, carry

    @subroutine
    def smooth_down(self, ladder: Ladder) -> None:
        """Set `log_odds` and `variances`. r is the dearer rungs' pull on the state, and n is the
        variance of r."""
        r1 = r2 = n11 = n12 = n22 = 0.0
        for rung in range(ladder.size - 1, -1, -1):
            decay, carry = self.decays[rung], self.carries[rung]
            r2 = carry * r1 + decay * r2
            n22 = carry * carry * n11 + 2 * carry * decay * n12 + decay * decay * n22
            n12 = carry * n11 + decay * n12
            weight, p11, p12 = self.weights[rung], self.p11[rung], self.p12[rung]
            l1, l2 = 1 - p11 * weight, -p12 * weight
            r1 = self.errors[rung] * weight + l1 * r1 + l2 * r2
            n11, n12 = (
                weight + l1 * l1 * n11 + 2 * l1 * l2 * n12 + l2 * l2 * n22,
                l1 * n12 + l2 * n22,
            )
            ladder.log_odds[rung] = self.levels[rung] + p11 * r1 + p12 * r2
            explained = p11 * p11 * n11 + 2 * p11 * p12 * n12 + p12 * p12 * n22
            ladder.variances[rung] = max(p11 - explained, 1e-12)


def _reading(wins: float, trials: float, rate: float) -> tuple[float, float]:
    """One rung's answers as a Gaussian reading of the log-odds: its value and its precision.

    This is a Newton step from `rate`, shortened where the answers are far from it.
    """
    surprise = wins - trials * rate
    precision = max(trials * rate * (1 - rate), abs(surprise) / _LONGEST_STEP)
    return math.log(rate / (1 - rate)) + surprise / precision, precision
