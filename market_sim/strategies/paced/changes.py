"""Forgetting, for demand that changes.

Old answers fade slowly. Two CUSUM tests watch each new answer, for odds of a sale that are twice or
half what the fit expects. An alarm wipes out all but a trace of the past.
"""

import math

from market_sim._support.arrays import Floats
from market_sim._support.jit import kernel, subroutine
from market_sim.strategies.paced import layout as at

_SHIFT = math.log(2)
_TRACE = 3.0
"""How many sales' worth of the past outlives an alarm."""


def alarm_level(buyers: int) -> float:
    """The log-likelihood ratio that raises an alarm. It grows so that false ones stay rare."""
    return max(5.0, math.log(buyers) - 2)


@kernel
def expect(slots: Floats, log_odds: float) -> None:
    """Set both tests for a price with these fitted log-odds: what any answer costs each of them."""
    rate = 1 / (1 + math.exp(-log_odds))
    slots[at.RISE_COST], slots[at.FALL_COST] = math.log(1 + rate), math.log(1 - rate / 2)


@kernel
def watch(slots: Floats, price: float, sold: bool) -> None:
    """Add an answer to both tests. An alarm brings the next review forward."""
    if slots[at.RISE_COST] > 0 and price == slots[at.POSTED]:
        slots[at.RISE] = max(0.0, slots[at.RISE] + _SHIFT * sold - slots[at.RISE_COST])
        slots[at.FALL] = max(0.0, slots[at.FALL] - _SHIFT * sold - slots[at.FALL_COST])
        if max(slots[at.RISE], slots[at.FALL]) > slots[at.ALARM]:
            slots[at.LEFT_FLOOR] = math.inf


@subroutine
def forget(slots: Floats, table: Floats) -> None:
    """Fade the counts: by a factor of e over a season, and far more after an alarm."""
    kept = math.exp((slots[at.FADED_AT] - slots[at.ASKED]) / slots[at.BUYERS])
    slots[at.FADED_AT], rungs = slots[at.ASKED], int(slots[at.RUNGS])
    if max(slots[at.RISE], slots[at.FALL]) > slots[at.ALARM]:
        sales = 1.0
        for rung in range(rungs):
            sales += table[at.SALES, rung]
        kept, slots[at.RISE], slots[at.FALL] = min(0.5, _TRACE / sales), 0.0, 0.0
    for rung in range(rungs):
        factor = kept if table[at.OFFERS, rung] * kept > 1e-3 else 0.0
        table[at.OFFERS, rung] *= factor
        table[at.SALES, rung] *= factor
