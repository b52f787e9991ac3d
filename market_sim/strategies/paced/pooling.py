"""Bounds on the sales rate that assume only that a dearer price sells no better.

The answers at a run of cheaper prices, taken together, bound the rate at the price where the run
ends. These bounds hold whatever the curve's shape, so they keep the smooth fit honest.
"""

import math

from market_sim._arrays import Floats
from market_sim._jit import kernel, subroutine
from market_sim.strategies.paced.layout import POOLED, SCRATCH, SHARE, TRIALS, WINS

_CONFIDENCE, _HORIZON, _SKEW = 0.66, 0.066, 0.28
_BLOCK_WINS, _BLOCK_TRIALS = SCRATCH, SCRATCH + 1


@subroutine
def pool(table: Floats, rungs: int, buyers_left: float, dearest_sale: float, pools: bool) -> None:
    """Fill POOLED. A rung joins the blocks below it for as long as that tightens its bound."""
    blocks, lowest = 0, 1.0
    for rung in range(rungs):
        wins, trials = table[WINS, rung], table[TRIALS, rung]
        if not pools:
            blocks, lowest = 0, 1.0
        if trials > 0:
            # A price far above any that has sold is a long shot, and is given up sooner.
            stake = buyers_left * min(1.0, dearest_sale / table[SHARE, rung]) ** 6
            bound = upper_bound(wins, trials, stake)
            while blocks:
                more_wins = wins + table[_BLOCK_WINS, blocks - 1]
                more_trials = trials + table[_BLOCK_TRIALS, blocks - 1]
                joined = upper_bound(more_wins, more_trials, stake)
                if joined > bound:
                    break
                blocks, wins, trials, bound = blocks - 1, more_wins, more_trials, joined
            table[_BLOCK_WINS, blocks], table[_BLOCK_TRIALS, blocks] = wins, trials
            blocks, lowest = blocks + 1, min(lowest, bound)
        table[POOLED, rung] = lowest


@kernel
def upper_bound(wins: float, trials: float, buyers_left: float) -> float:
    """A Wilson bound, as wide as the buyers left to gain from a surprise make worthwhile."""
    z2 = _CONFIDENCE * math.log(1 + _HORIZON * buyers_left / trials)
    doubt = math.sqrt(z2 * (wins * (trials - wins) / trials + z2 * _SKEW**2))
    return (wins + z2 * _SKEW + doubt) / (trials + 2 * z2 * _SKEW)
