"""From the fitted curve to the rung that is posted."""

import math

from market_sim._support.arrays import Floats
from market_sim._support.jit import subroutine
from market_sim.strategies.paced.ladder import RAREST, Ladder

_OPTIMISM, _HORIZON = 0.48, 1.2
"""The bound is z standard deviations up, with z^2 = OPTIMISM ln(1 + HORIZON to_learn)."""
_PLANNED_DOUBT = 0.28
_WORTH_SCOUTING = 0.35
"""A rival price must promise this share more margin than the fit's best."""
_LARGE = 3000.0
"""The items to sell from which a market is large."""
_TELLING = 0.5
"""A rival is scouted where the fit expects this share of the sales rate that it would need."""


@subroutine
def hope(ladder: Ladder, buyers_left: float) -> None:
    """Set `hoped` and `planned`, as bounds that are wide while the buyers left could teach much."""
    hoped, planned, surest = 1 - RAREST, 1 - RAREST, 0.0
    for rung in range(ladder.size):
        mean, variance, rate = ladder.log_odds[rung], ladder.variances[rung], ladder.planned[rung]
        to_learn = buyers_left * rate * (1 - rate) * variance  # as a multiple of what is known
        doubt = math.sqrt(_OPTIMISM * variance * math.log(1 + _HORIZON * to_learn))
        if variance < surest:  # a cheaper rung caps the dearer ones, unless they are better known
            hoped = planned = 1 - RAREST
        bound = 1 / (1 + math.exp(-mean - doubt))
        if bound < hoped:
            hoped, surest = bound, variance
        planned = min(planned, 1 / (1 + math.exp(-mean - _PLANNED_DOUBT * doubt)))
        ladder.hoped[rung], ladder.planned[rung] = max(hoped, RAREST), max(planned, RAREST)


def best_rung(ladder: Ladder, rates: Floats, worth: float) -> int:
    """The rung with the highest margin over an item's `worth`, at the given sales rates."""
    best, highest = ladder.size - 1, 0.0
    for rung in range(ladder.size):
        margin = rates[rung] * (ladder.shares[rung] - worth)
        if margin >= highest:
            best, highest = rung, margin
    return best


def gain_scale(to_sell: float) -> float:
    """1 in a small market, and less in a large one, where smaller gains are worth a search."""
    return min(1.0, math.sqrt(_LARGE / to_sell))


@subroutine
def choose(ladder: Ladder, worth: float, to_sell: float) -> tuple[int, float]:
    """The rung to post, and the sales rate that is hoped for there.

    That is the fit's best, unless monotonicity leaves room for another price to earn clearly more:
    a segment or a bump that a smooth curve would miss. A cheaper rival is tried only in a large
    market, as that uses up stock. A dearer one is scouted at the cheapest price where a sale would
    surprise the fit, because a refusal there counts against all the dearer ones.
    """
    best, rival = best_rung(ladder, ladder.hoped, worth), best_rung(ladder, ladder.pooled, worth)
    scale = gain_scale(to_sell)
    to_beat = (1 + _WORTH_SCOUTING * scale) * ladder.hoped[best] * (ladder.shares[best] - worth)
    promise = ladder.pooled[rival] * (ladder.shares[rival] - worth)
    if promise <= to_beat or (rival <= best and scale == 1):
        return best, ladder.hoped[best]
    needed, scout = to_beat / (ladder.shares[rival] - worth), min(best + 1, rival)
    while scout < rival and ladder.planned[scout] >= _TELLING * needed:
        scout += 1
    return scout, max(needed, ladder.hoped[scout])
