"""What follows from one fact alone: a dearer price sells no better.

So the answers at a run of prices can be pooled into one block. Blocks show where values lump, and
they bound the sales rate whatever the curve's shape, which keeps the smooth fit honest.
"""

import math

import numpy as np

from market_sim._support.jit import subroutine
from market_sim.strategies.paced.ladder import Ladder

_SIGNIFICANT, _JUMP_DOUBT, _LARGEST_FALL = 6.0, 0.015, 4.0
"""A step whose z^2 is significant gets JUMP_DOUBT times its squared fall in log-odds."""
_CONFIDENCE, _CHANCE, _LONG_SHOT = 0.8, 0.02, 0.7
"""See `upper_bound`. CHANCE falls with this power of the price above the dearest sale."""


class Pooling:
    """A stack of blocks: the counts of each, and its dearest rung."""

    def __init__(self, room: int) -> None:
        self.wins, self.trials = np.zeros((2, room))
        self.last_rungs = np.zeros(room, dtype=np.int64)

    @subroutine
    def find_lumps(self, ladder: Ladder) -> None:
        """Set `jumps`, from the steps of the isotonic regression that chance does not explain."""
        blocks = 0
        for rung in range(ladder.size):
            wins, trials = ladder.wins[rung], ladder.trials[rung]
            ladder.jumps[rung] = 0.0
            if trials > 0:
                while blocks and self.wins[blocks - 1] * trials <= wins * self.trials[blocks - 1]:
                    blocks -= 1
                    wins, trials = wins + self.wins[blocks], trials + self.trials[blocks]
                self.wins[blocks], self.trials[blocks] = wins, trials
                self.last_rungs[blocks] = rung
                blocks += 1
        for block in range(1, blocks):
            variance = self._step_variance(block)
            if variance > 0:
                self._place_step(ladder, block, variance)

    def _place_step(self, ladder: Ladder, block: int, variance: float) -> None:
        """Share a step out among the gaps where it may lie, by their width and likelihood.

        A few refusals at the start of the lower block may be bad luck, with the step beyond them.
        """
        above = (self.wins[block - 1] + 0.5) / (self.trials[block - 1] + 1)
        below = min(above, (self.wins[block] + 0.1) / (self.trials[block] + 1))
        per_win, per_loss = math.log(above / below), math.log((1 - above) / (1 - below))
        low, high = self.last_rungs[block - 1], self.last_rungs[block]
        evidence, total = 0.0, 1e-300
        for rung in range(low, high):
            width = ladder.positions[rung + 1] - ladder.positions[rung]
            ladder.jumps[rung] = width * math.exp(min(evidence, 0.0))
            total += ladder.jumps[rung]
            wins = ladder.wins[rung + 1]
            evidence += wins * per_win + (ladder.trials[rung + 1] - wins) * per_loss
        for rung in range(low, high):
            ladder.jumps[rung] *= variance / total

    def _step_variance(self, block: int) -> float:
        """The variance that the step down to a block deserves, by a two-sample test."""
        s1, n1 = self.wins[block - 1], self.trials[block - 1]
        s2, n2 = self.wins[block], self.trials[block]
        rate = (s1 + s2) / (n1 + n2)
        z2 = (s1 / n1 - s2 / n2) ** 2 / (rate * (1 - rate) * (1 / n1 + 1 / n2))
        if not z2 > _SIGNIFICANT:
            return 0.0
        fall = math.log((s1 + 0.5) * (n2 - s2 + 0.5) / ((n1 - s1 + 0.5) * (s2 + 0.5)))
        variance: float = _JUMP_DOUBT * min(fall, _LARGEST_FALL) ** 2 * (1 - _SIGNIFICANT / z2)
        return variance

    @subroutine
    def bound_rates(self, ladder: Ladder, buyers_left: float) -> None:
        """Set `pooled`. A rung joins the blocks below it while that tightens its bound."""
        dearest, blocks, lowest = dearest_sale(ladder), 0, 1.0
        for rung in range(ladder.size):
            wins, trials = ladder.wins[rung], ladder.trials[rung]
            if trials > 0:
                stake = at_stake(ladder.shares[rung], dearest, buyers_left)
                bound = upper_bound(wins, trials, stake)
                while blocks:
                    more_wins = wins + self.wins[blocks - 1]
                    more_trials = trials + self.trials[blocks - 1]
                    joined = upper_bound(more_wins, more_trials, stake)
                    if joined > bound:
                        break
                    blocks, wins, trials, bound = blocks - 1, more_wins, more_trials, joined
                self.wins[blocks], self.trials[blocks] = wins, trials
                blocks, lowest = blocks + 1, min(lowest, bound)
            ladder.pooled[rung] = lowest


def dearest_sale(ladder: Ladder) -> float:
    """The share of the dearest price that has sold, or else of the cheapest."""
    dearest = ladder.shares[0]
    for rung in range(ladder.size):
        if ladder.wins[rung] > 0:
            dearest = ladder.shares[rung]
    return float(dearest)


def at_stake(share: float, dearest: float, buyers_left: float) -> float:
    """The buyers who could gain from a surprise. A price above the dearest sale is a long shot, so
    they count for less there, and it is given up sooner."""
    return buyers_left * math.pow(dearest / share, _LONG_SHOT) if share > dearest else buyers_left


def upper_bound(wins: float, trials: float, buyers_left: float) -> float:
    """Wilson's bound. The more buyers are left to gain from a surprise, the wider it is."""
    z2 = _CONFIDENCE * math.log(1 + _CHANCE * buyers_left / trials)
    doubt = math.sqrt(z2 * (wins * (1 - wins / trials) + z2 / 4))
    return (wins + z2 / 2 + doubt) / (trials + z2)
