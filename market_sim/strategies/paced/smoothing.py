"""A smooth demand curve through all the answers, with room for lumps.

The log-odds of a sale fall along the ladder with a slope that wanders, and now and then jump at a
lump of values. That is a state-space model in (level, slope), so one Kalman pass up the ladder and
one down give each rung's mean and variance. The binomial likelihood is not Gaussian, so each fit
takes one Newton step from where the last one stopped.
"""

import math

from market_sim._support.arrays import Floats
from market_sim._support.jit import kernel, subroutine
from market_sim.strategies.paced.layout import (
    JUMP,
    LOG_ODDS,
    PLANNED,
    POSITION,
    SCRATCH,
    TRIALS,
    VARIANCE,
    WINS,
)

_SLOPE_SD, _SLOPE_MEMORY = 1.85, 0.95
"""How far the slope strays from the prior's, and over what distance it strays."""
_ROUGHNESS = 0.25
"""The standard deviation, over a unit of distance, of what no slope explains."""
_HEADROOM = 1.3
_LONGEST_STEP = 3.0
"""In log-odds, for one Newton step."""
_LEVEL, _P11, _P12, _ERROR, _WEIGHT, _DECAY, _CARRY = range(SCRATCH, SCRATCH + 7)


@kernel
def position(share: float) -> float:
    """The log of the price, stretched near the ceiling, where demand curves bend down."""
    return math.log(share / (_HEADROOM - share))


def prior_slope(pace: float) -> float:
    """How fast the log-odds are thought to fall. Scarce stock sells in the tail, which is steep."""
    return 4.2 * math.pow(0.5, min(1.0, 2 * pace))


@kernel
def _reading(wins: float, trials: float, rate: float) -> tuple[float, float]:
    """One rung's answers as a Gaussian reading of the log-odds: its value and its precision.

    This is a Newton step from `rate`, shortened where the answers are far from it.
    """
    surprise = wins - trials * rate
    precision = max(trials * rate * (1 - rate), abs(surprise) / _LONGEST_STEP)
    return math.log(rate / (1 - rate)) + surprise / precision, precision


@subroutine
def filter_up(table: Floats, rungs: int, prior: float) -> None:
    """The state is the level, and the slope's departure from the `prior`; p is their covariance."""
    level, slope, p11, p12, p22 = 0.0, 0.0, 100.0, 0.0, _SLOPE_SD**2
    for rung in range(rungs):
        table[_LEVEL, rung], table[_P11, rung], table[_P12, rung] = level, p11, p12
        error = weight = 0.0
        if table[TRIALS, rung] > 0:
            value, precision = _reading(
                table[WINS, rung], table[TRIALS, rung], table[PLANNED, rung]
            )
            error, weight = value - level, precision / (1 + precision * p11)
            level, slope = level + p11 * weight * error, slope + p12 * weight * error
            kept = 1 - p11 * weight
            p11, p12, p22 = p11 * kept, p12 * kept, p22 - p12 * p12 * weight
        step = table[POSITION, rung + 1] - table[POSITION, rung] if rung + 1 < rungs else 0.0
        decay = 1 / (1 + step / _SLOPE_MEMORY * (1 + step / _SLOPE_MEMORY / 2))
        carry, wander = (1 - decay) * _SLOPE_MEMORY, _SLOPE_SD**2 * (1 - decay * decay)
        level, slope = level + carry * slope - prior * step, slope * decay
        p11 += carry * (2 * p12 + carry * p22) + wander * step * step / 3
        p11 += _ROUGHNESS**2 * step + table[JUMP, rung]
        p12, p22 = decay * (p12 + carry * p22) + wander * step / 2, decay * decay * p22 + wander
        table[_ERROR, rung], table[_WEIGHT, rung] = error, weight
        table[_DECAY, rung], table[_CARRY, rung] = decay, carry


@subroutine
def smooth_down(table: Floats, rungs: int) -> None:
    """Fill LOG_ODDS and VARIANCE. r is the dearer rungs' pull on the state, and n its variance."""
    r1 = r2 = n11 = n12 = n22 = 0.0
    for rung in range(rungs - 1, -1, -1):
        decay, carry = table[_DECAY, rung], table[_CARRY, rung]
        r2 = carry * r1 + decay * r2
        n22 = carry * carry * n11 + 2 * carry * decay * n12 + decay * decay * n22
        n12 = carry * n11 + decay * n12
        weight, p11, p12 = table[_WEIGHT, rung], table[_P11, rung], table[_P12, rung]
        l1, l2 = 1 - p11 * weight, -p12 * weight
        r1 = table[_ERROR, rung] * weight + l1 * r1 + l2 * r2
        n11, n12 = weight + l1 * l1 * n11 + 2 * l1 * l2 * n12 + l2 * l2 * n22, l1 * n12 + l2 * n22
        table[LOG_ODDS, rung] = table[_LEVEL, rung] + p11 * r1 + p12 * r2
        explained = p11 * p11 * n11 + 2 * p11 * p12 * n12 + p12 * p12 * n22
        table[VARIANCE, rung] = max(p11 - explained, 1e-12)
