"""What an item is worth if it is kept, which is what makes the stock last."""

import math

import numpy as np

from market_sim._support.jit import subroutine
from market_sim.strategies.paced.ladder import Ladder

_SHIFT = 0.4
"""The dynamic programme sells a little faster, as if it had this much more stock."""
_CATCH_UP = 0.08


class Pacing:
    """It keeps the corners of revenue per buyer against sales rate, and the pace of sales."""

    def __init__(self, room: int) -> None:
        self.spread = 0.8
        """How widely the last item's sales rate is spread, against a gamma variable's spread."""
        self.rates, self.revenues = np.zeros((2, room))
        self.pace = self.behind = 0.0
        """The sales per buyer that the last review aimed for, and the sales owed to that pace."""

    def worth(self, ladder: Ladder, stock: float, buyers_left: float) -> float:
        """The cost of selling, plus the shadow price. That is lowered while sales are behind.

        Where two prices tie, the dearer could run for long, trusting the cheaper to sell the rest.
        The discount brings in the cheaper one in good time.
        """
        most = 3 * math.sqrt(stock)
        self.pace = min(1.0, stock / buyers_left)
        self.behind = min(most, max(-most, self.behind))
        discount = 1 - _CATCH_UP * (max(0.0, self.behind) / most) ** 2
        return ladder.cost + discount * self.shadow_price(ladder, stock, buyers_left)

    @subroutine
    def shadow_price(self, ladder: Ladder, stock: float, buyers_left: float) -> float:
        """The worth of the last item, as a share of the ceiling.

        It is the slope of the revenue curve's concave hull, averaged over the sales rate at which
        the last item would just sell. With many items that rate is stock / buyers left, as in the
        fluid plan. With few it is spread like a gamma variable, which brings the worth near to the
        dynamic programme's.
        """
        if stock >= buyers_left:
            return 0.0
        pace = (stock + _SHIFT) / (buyers_left + _SHIFT)
        spread = self.spread * math.sqrt(
            max(1 - stock / buyers_left, 0.02) / (9 * (stock + _SHIFT))
        )
        worth = below = 0.0
        for corner in range(1, self._find_corners(ladder)):
            # Wilson and Hilferty: the cube root of a gamma variable is nearly normal.
            normal = ((self.rates[corner] / pace) ** (1 / 3) - 1) / spread + spread
            chance = math.erfc(-normal / math.sqrt(2)) / 2
            worth += (chance - below) * self._slope(corner)
            if (below := chance) > 0.9999:
                break
        return worth

    def _find_corners(self, ladder: Ladder) -> int:
        """Write the hull's corners from (0, 0) up to its peak, and return how many there are."""
        rates, revenues, last = self.rates, self.revenues, 0
        for rung in range(ladder.size - 1, -1, -1):
            rate = ladder.planned[rung]
            revenue = rate * (ladder.shares[rung] - ladder.cost)
            if revenue <= revenues[last] or last + 1 == len(rates):
                continue
            while last and self._slope(last) * (rate - rates[last]) <= revenue - revenues[last]:
                last -= 1
            last += 1
            rates[last], revenues[last] = rate, revenue
        return last + 1

    def _slope(self, corner: int) -> float:
        rise = self.revenues[corner] - self.revenues[corner - 1]
        return float(rise / (self.rates[corner] - self.rates[corner - 1]))
