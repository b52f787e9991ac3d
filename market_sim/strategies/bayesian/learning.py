"""How well the seller can choose the next price, once a period's sales have been seen."""

import math

import numpy as np

from market_sim._support.jit import subroutine
from market_sim.strategies.bayesian.numerics import Singles, shared, single, total

MOST_CANDIDATES = 32
"""The most prices that one decision compares."""
_EDGES = (-0.8, 0.0, 0.8)
"""The borders between the outcomes of a period, in standard deviations from the mean signal."""


class Learning:
    def __init__(self, size: int) -> None:
        self.edges = shared(np.array([*_EDGES, 1e9]), float)
        self.next_values = np.zeros((size, MOST_CANDIDATES), single)
        """What each next price would earn under each sampled curve."""
        self.signals, self.below, self.chances = np.zeros((3, size), single)
        self.sums = np.zeros(MOST_CANDIDATES, single)

    @subroutine
    def value_after(self, rates: Singles, buyers: float, first: int, last: int) -> float:
        """The expected value, summed over curves, of the best next price from `first` to `last`.

        The sales to so many buyers fall into one of a few outcomes. Each outcome weighs the curves
        anew, and has its own best next price.
        """
        mean, deviation = self.find_signals(rates, buyers)
        self.below.fill(0)
        value = 0.0
        for edge in self.edges:
            self.weigh_by_outcome(mean + edge * deviation)
            best = self.sums[first]
            for candidate in range(first, last + 1):
                best = max(best, self.sums[candidate])
            value += best
        return value

    def find_signals(self, rates: Singles, buyers: float) -> tuple[float, float]:
        """Put each curve's expected sales on a scale where chance has a standard deviation of 1.

        The sales count as Poisson even where refusals are seen. Binomial sales would make a price
        that nearly everyone pays look very telling, and the season would open too low.

        Returns the mean and the standard deviation of what will be seen on that scale.
        """
        signals, squares = self.signals, self.chances
        for j in range(len(rates)):
            squares[j] = single(4) * single(buyers) * rates[j] + single(1)
            signals[j] = np.sqrt(squares[j])
        mean = total(signals) / len(rates)
        return mean, math.sqrt(max(total(squares) / len(rates) - mean**2, 0.0) + 1)

    def weigh_by_outcome(self, edge: float) -> None:
        """Add up the next values, weighted by the chance of a signal from the last edge to this."""
        signals, below, chances, sums = self.signals, self.below, self.chances, self.sums
        for j in range(len(signals)):
            # A triangular law stands in for the normal.
            z = min(max((single(edge) - signals[j]) * single(1 / 2.2), single(-1)), single(1))
            up_to = single(0.5) + z * (single(1) - single(0.5) * abs(z))
            chances[j], below[j] = up_to - below[j], up_to
        sums.fill(0)
        table = self.next_values
        for j in range(0, len(signals), 4):  # four at a time is faster
            a, b, c, d = chances[j], chances[j + 1], chances[j + 2], chances[j + 3]
            if (a + b) + (c + d) > 0:
                for i in range(MOST_CANDIDATES):
                    two = a * table[j, i] + b * table[j + 1, i]
                    sums[i] += two + (c * table[j + 2, i] + d * table[j + 3, i])
