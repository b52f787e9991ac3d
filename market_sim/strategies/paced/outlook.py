"""From the answers so far to each rung's hoped-for sales rate."""

import math

from market_sim._arrays import Floats
from market_sim._jit import kernel, subroutine
from market_sim.strategies.paced.layout import (
    ANCHOR,
    HOPED,
    JUMP,
    LOG_ODDS,
    PLANNED,
    POOLED,
    POOLS,
    POSITION,
    RUNGS,
    SHARE,
    TRIALS,
    VARIANCE,
    WINS,
)
from market_sim.strategies.paced.pooling import pool
from market_sim.strategies.paced.smoothing import JUMP_RATE, JUMP_VARIANCE, smooth


@subroutine
def estimate(slots: Floats, table: Floats, buyers_left: float) -> None:
    """Fill HOPED and PLANNED: the smooth fit's bound, drawn towards the pooled one."""
    rungs = int(slots[RUNGS])
    smooth(table, rungs)
    dearest_sale, lumpiness = 0.0, 0.0
    for rung in range(rungs):
        if table[WINS, rung] > 0:
            dearest_sale = table[SHARE, rung]
            step = table[POSITION, min(rung + 1, rungs - 1)] - table[POSITION, rung]
            lumpiness += table[JUMP, rung] - JUMP_RATE * JUMP_VARIANCE * step / 2
    pool(table, rungs, buyers_left, dearest_sale, slots[POOLS] > 0)
    lumpiness = 1.6 * max(lumpiness, 0.0)
    up, down = 1 - 1 / (1.435 + lumpiness), 1 - 1 / (1.083 + 0.35 * lumpiness)
    hoped = planned = 1.0
    for rung in range(rungs):
        mean, variance, rate = table[LOG_ODDS, rung], table[VARIANCE, rung], table[ANCHOR, rung]
        doubt = 0.61 * variance * math.log(1 + 0.48 * buyers_left * variance * rate * (1 - rate))
        doubt = math.sqrt(doubt)
        table[ANCHOR, rung] = rate = _rate(mean + 0.33 * doubt)
        hoped, planned = min(hoped, _rate(mean + doubt)), min(planned, rate)
        pull = table[POOLED, rung] - hoped
        pull *= up if pull > 0 else down
        if pull > 0 and table[TRIALS, rung] == 0 and table[SHARE, rung] > dearest_sale:
            pull *= dearest_sale / table[SHARE, rung]
        table[HOPED, rung], table[PLANNED, rung] = hoped + pull, planned + 0.12 * pull


@kernel
def _rate(log_odds: float) -> float:
    return 1 / (1 + math.exp(-log_odds))
