"""A smooth demand curve through all the answers, with room for lumps.

The log-odds of a sale fall along the ladder with a slope that wanders, and now and then jump at a
lump of values. That is a state-space model in (level, slope), so one Kalman pass up the ladder and
one down give each rung's mean and variance. The binomial likelihood and the jumps are not Gaussian:
each fit takes one step of the iteration that deals with them, from where the last fit stopped.
"""

import math

from market_sim._arrays import Floats
from market_sim._jit import kernel, subroutine
from market_sim.strategies.paced.layout import (
    ANCHOR,
    JUMP,
    LOG_ODDS,
    POSITION,
    SCRATCH,
    TRIALS,
    VARIANCE,
    WINS,
)

SLOPE = 4.5
"""How fast the log-odds fall with position, before any answer."""
_SLOPE_VARIANCE, _SLOPE_MEMORY = 3.5, 1.8
_ROUGHNESS, _FALL_DOUBT = 0.008, 0.05
"""Variance that no slope explains: per unit of position, and per squared fall between two rungs."""
JUMP_RATE, JUMP_VARIANCE = 0.16, 1.4
_HEADROOM = 1.4
_LEVEL, _P11, _P12, _ERROR, _WEIGHT, _DECAY, _CARRY = range(SCRATCH, SCRATCH + 7)


@kernel
def position(share: float) -> float:
    """The log of the price, stretched near the ceiling, where demand curves bend down."""
    return math.log(share / (_HEADROOM - share))


@subroutine
def smooth(table: Floats, rungs: int) -> None:
    """Fill LOG_ODDS and VARIANCE from TRIALS and WINS."""
    _filter_up(table, rungs)
    _smooth_down(table, rungs)


@kernel
def reading(wins: float, trials: float, anchor: float) -> tuple[float, float]:
    """One rung's answers as a Gaussian reading of the log-odds: its value and its precision."""
    reach = 3.6 * (1 + math.sqrt(wins * (trials - wins) / trials))
    rate = max(anchor, (wins - reach) / trials, 1e-12)
    rate = min(rate, (wins + reach) / trials, 1 - 0.2 / (trials + 1))
    precision = trials * rate * (1 - rate)
    return math.log(rate / (1 - rate)) + (wins - trials * rate) / precision, precision


@kernel
def _filter_up(table: Floats, rungs: int) -> None:
    """The state is the level and the slope's departure from SLOPE; p is their covariance."""
    level, slope, p11, p12, p22 = 0.0, 0.0, 100.0, 0.0, _SLOPE_VARIANCE
    for rung in range(rungs):
        table[_LEVEL, rung], table[_P11, rung], table[_P12, rung] = level, p11, p12
        error = weight = 0.0
        if table[TRIALS, rung] > 0:
            value, precision = reading(table[WINS, rung], table[TRIALS, rung], table[ANCHOR, rung])
            error, weight = value - level, precision / (1 + precision * p11)
            level, slope = level + p11 * weight * error, slope + p12 * weight * error
            kept = 1 - p11 * weight
            p11, p12, p22 = p11 * kept, p12 * kept, p22 - p12 * p12 * weight
        above = min(rung + 1, rungs - 1)
        step = table[POSITION, above] - table[POSITION, rung]
        fall = min(max(table[LOG_ODDS, rung] - table[LOG_ODDS, above], 0.0), 4.0)
        decay = 1 / (1 + step / _SLOPE_MEMORY * (1 + step / _SLOPE_MEMORY / 2))
        carry, wander = (1 - decay) * _SLOPE_MEMORY, _SLOPE_VARIANCE * (1 - decay * decay)
        level, slope = level + carry * slope - SLOPE * step, slope * decay
        p11 += carry * (2 * p12 + carry * p22) + wander * step * step / 3
        p11 += _ROUGHNESS * step + _FALL_DOUBT * fall * fall + table[JUMP, rung]
        p12, p22 = decay * (p12 + carry * p22) + wander * step / 2, decay * decay * p22 + wander
        table[_ERROR, rung], table[_WEIGHT, rung] = error, weight
        table[_DECAY, rung], table[_CARRY, rung] = decay, carry


@kernel
def _smooth_down(table: Floats, rungs: int) -> None:
    """r is the pull of the dearer rungs' answers on the state, and n its variance."""
    r1 = r2 = n11 = n12 = n22 = 0.0
    for rung in range(rungs - 1, -1, -1):
        if n11 > 1e-9:
            step = table[POSITION, rung + 1] - table[POSITION, rung]
            table[JUMP, rung] = (table[JUMP, rung] + _jump(table[JUMP, rung], r1, n11, step)) / 2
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


@kernel
def _jump(allowed: float, pull: float, precision: float, step: float) -> float:
    """The variance that a gap deserves: a jump's size, times the chance that there is one."""
    if pull >= 0:
        return 0.0
    without = 1 / max(1 - allowed * precision, 1e-9)  # takes out the variance allowed so far
    pull, precision = pull * without, precision * without
    size = JUMP_VARIANCE + min((pull / precision) ** 2, 25.0) / 4
    spread = 1 + size * precision
    odds = JUMP_RATE * step * math.exp(min(30.0, pull * pull * size / spread / 2))
    return size * odds / (odds + math.sqrt(spread))
