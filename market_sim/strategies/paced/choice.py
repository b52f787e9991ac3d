"""From the fitted curve to the rung that is posted."""

import math

from market_sim._arrays import Floats
from market_sim._jit import kernel, subroutine
from market_sim.strategies.paced.layout import HOPED, LOG_ODDS, PLANNED, POOLED, SHARE, VARIANCE

RAREST = 1e-12
"""Rates keep this far from 0 and 1, so that their log-odds are finite."""
_OPTIMISM, _HORIZON = 0.48, 1.2
"""The bound is z standard deviations up, with z^2 = OPTIMISM ln(1 + HORIZON to_learn)."""
_PLANNED_DOUBT = 0.28
_WORTH_SCOUTING, _TELLING = 1.35, 0.5
"""A dearer price must promise this multiple of the best margin, and is scouted from where the fit
expects this share of the sales rate that it would need."""


@subroutine
def hope(table: Floats, rungs: int, buyers_left: float) -> None:
    """Fill HOPED and PLANNED, as bounds that are wide while the buyers left could teach much."""
    hoped = planned = 1 - RAREST
    for rung in range(rungs):
        mean, variance, rate = table[LOG_ODDS, rung], table[VARIANCE, rung], table[PLANNED, rung]
        to_learn = buyers_left * rate * (1 - rate) * variance  # as a multiple of what is known
        doubt = math.sqrt(_OPTIMISM * variance * math.log(1 + _HORIZON * to_learn))
        hoped = min(hoped, 1 / (1 + math.exp(-mean - doubt)))
        planned = min(planned, 1 / (1 + math.exp(-mean - _PLANNED_DOUBT * doubt)))
        table[HOPED, rung], table[PLANNED, rung] = max(hoped, RAREST), max(planned, RAREST)


@kernel
def best_rung(table: Floats, rungs: int, rates: int, worth: float) -> int:
    """The rung with the highest margin over an item's `worth`, at the rates in the given row."""
    best, highest = rungs - 1, 0.0
    for rung in range(rungs):
        margin = table[rates, rung] * (table[SHARE, rung] - worth)
        if margin >= highest:
            best, highest = rung, margin
    return best


@subroutine
def choose(table: Floats, rungs: int, worth: float) -> tuple[int, float]:
    """The rung to post, and the sales rate that is hoped for there.

    That is the fit's best, unless monotonicity leaves room for a dearer price to earn far more: a
    segment of buyers that a smooth curve would miss. Then it scouts, at the cheapest price where a
    sale would surprise the fit, because a refusal there counts against all the dearer ones.
    """
    best, rival = best_rung(table, rungs, HOPED, worth), best_rung(table, rungs, POOLED, worth)
    to_beat = _WORTH_SCOUTING * table[HOPED, best] * (table[SHARE, best] - worth)
    if rival <= best or table[POOLED, rival] * (table[SHARE, rival] - worth) <= to_beat:
        return best, table[HOPED, best]
    needed, scout = to_beat / (table[SHARE, rival] - worth), best + 1
    while scout < rival and table[PLANNED, scout] >= _TELLING * needed:
        scout += 1
    return scout, max(needed, table[HOPED, scout])
