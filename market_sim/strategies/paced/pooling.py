"""What follows from one fact alone: a dearer price sells no better.

So the answers at a run of prices can be pooled into one block. Blocks show where values lump, and
they bound the sales rate whatever the curve's shape, which keeps the smooth fit honest.
"""

import math

from market_sim._support.arrays import Floats
from market_sim._support.jit import kernel, subroutine
from market_sim.strategies.paced.layout import (
    JUMP,
    POOLED,
    POSITION,
    SCRATCH,
    SHARE,
    TRIALS,
    WINS,
)

_WINS, _TRIALS, _LAST = range(SCRATCH, SCRATCH + 3)
"""A stack of blocks: the counts of each, and its dearest rung."""
_SIGNIFICANT, _JUMP_DOUBT, _LARGEST_FALL = 6.0, 0.015, 4.0
"""A step whose z^2 is significant gets JUMP_DOUBT times its squared fall in log-odds."""
_CONFIDENCE, _CHANCE, _LONG_SHOT = 0.8, 0.02, 0.7
"""See `_upper_bound`. CHANCE falls with this power of the price above the dearest sale."""


@subroutine
def find_lumps(table: Floats, rungs: int) -> None:
    """Fill JUMP, from the steps of the isotonic regression that chance does not explain."""
    blocks = 0
    for rung in range(rungs):
        wins, trials = table[WINS, rung], table[TRIALS, rung]
        table[JUMP, rung] = 0.0
        if trials > 0:
            while blocks and table[_WINS, blocks - 1] * trials <= wins * table[_TRIALS, blocks - 1]:
                blocks -= 1
                wins, trials = wins + table[_WINS, blocks], trials + table[_TRIALS, blocks]
            table[_WINS, blocks], table[_TRIALS, blocks] = wins, trials
            table[_LAST, blocks] = rung
            blocks += 1
    for block in range(1, blocks):
        variance = _step_variance(table, block)
        if variance > 0:
            _place_step(table, block, variance)


@kernel
def _place_step(table: Floats, block: int, variance: float) -> None:
    """Share a step out among the gaps where it may lie, by their width and likelihood.

    A few refusals at the start of the lower block may be bad luck, with the step beyond them.
    """
    above = (table[_WINS, block - 1] + 0.5) / (table[_TRIALS, block - 1] + 1)
    below = min(above, (table[_WINS, block] + 0.1) / (table[_TRIALS, block] + 1))
    per_win, per_loss = math.log(above / below), math.log((1 - above) / (1 - below))
    low, high = int(table[_LAST, block - 1]), int(table[_LAST, block])
    evidence, total = 0.0, 1e-300
    for rung in range(low, high):
        width = table[POSITION, rung + 1] - table[POSITION, rung]
        table[JUMP, rung] = width * math.exp(min(evidence, 0.0))
        total += table[JUMP, rung]
        wins = table[WINS, rung + 1]
        evidence += wins * per_win + (table[TRIALS, rung + 1] - wins) * per_loss
    for rung in range(low, high):
        table[JUMP, rung] *= variance / total


@kernel
def _step_variance(table: Floats, block: int) -> float:
    """The variance that the step down to a block deserves, by a two-sample test."""
    s1, n1 = table[_WINS, block - 1], table[_TRIALS, block - 1]
    s2, n2 = table[_WINS, block], table[_TRIALS, block]
    rate = (s1 + s2) / (n1 + n2)
    z2 = (s1 / n1 - s2 / n2) ** 2 / (rate * (1 - rate) * (1 / n1 + 1 / n2))
    if not z2 > _SIGNIFICANT:
        return 0.0
    fall = math.log((s1 + 0.5) * (n2 - s2 + 0.5) / ((n1 - s1 + 0.5) * (s2 + 0.5)))
    variance: float = _JUMP_DOUBT * min(fall, _LARGEST_FALL) ** 2 * (1 - _SIGNIFICANT / z2)
    return variance


@subroutine
def pool(table: Floats, rungs: int, buyers_left: float, pools: bool) -> None:
    """Fill POOLED. A rung joins the blocks below it for as long as that tightens its bound."""
    dearest_sale = table[SHARE, 0]
    for rung in range(rungs):
        if table[WINS, rung] > 0:
            dearest_sale = table[SHARE, rung]
    blocks, lowest = 0, 1.0
    for rung in range(rungs):
        wins, trials, stake = table[WINS, rung], table[TRIALS, rung], buyers_left
        if not pools:
            blocks, lowest = 0, 1.0
        if trials > 0:
            if table[SHARE, rung] > dearest_sale:  # a long shot, so it is given up sooner
                stake *= (dearest_sale / table[SHARE, rung]) ** _LONG_SHOT
            bound = _upper_bound(wins, trials, stake)
            while blocks:
                more_wins = wins + table[_WINS, blocks - 1]
                more_trials = trials + table[_TRIALS, blocks - 1]
                joined = _upper_bound(more_wins, more_trials, stake)
                if joined > bound:
                    break
                blocks, wins, trials, bound = blocks - 1, more_wins, more_trials, joined
            table[_WINS, blocks], table[_TRIALS, blocks] = wins, trials
            blocks, lowest = blocks + 1, min(lowest, bound)
        table[POOLED, rung] = lowest


@kernel
def _upper_bound(wins: float, trials: float, buyers_left: float) -> float:
    """Wilson's bound. The more buyers are left to gain from a surprise, the wider it is."""
    z2 = _CONFIDENCE * math.log(1 + _CHANCE * buyers_left / trials)
    doubt = math.sqrt(z2 * (wins * (1 - wins / trials) + z2 / 4))
    return (wins + z2 / 2 + doubt) / (trials + z2)
