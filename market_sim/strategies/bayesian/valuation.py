"""What the rest of the season would earn under each sampled curve, if the seller knew that curve.

With x items and n buyers to come, that is about the least, over w, of

    w x + n max over prices of rate x (margin - w),

where w is the worth of an item that is kept. The maximum is called the surplus per buyer. The
formula allows for selling at two prices in turn. Where values move, the season is cut into parts,
each with its own surplus.
"""

import math

import numpy as np

from market_sim._support.jit import subroutine
from market_sim.strategies.bayesian.numerics import Singles, larger, shared, single, smaller

_WORTHS = 16
_LUCK = 0.7
"""The stock counts as off by this many times its square root, as later sales are random."""


def expected_sales(stock: single, demand: single) -> single:
    """About E min(stock, Poisson(demand)): the minimum, with its corner rounded off."""
    width = single(1.6) * np.sqrt(demand) + single(1e-6)
    overlap = max(single(0), width - abs(stock - demand))
    return single(min(stock, demand) - overlap * overlap / (single(4) * width))


class Valuation:
    """Every array has a column for each sampled curve. Money is a share of the top price."""

    def __init__(self, parts: int, luck: Singles) -> None:
        size = len(luck)
        # Each curve tries its own worths. They are closest near its best fixed price's margin.
        offsets = (np.arange(size) * (math.sqrt(5) - 1) / 2) % 1
        places = 1.6 * (np.arange(_WORTHS - 2)[:, None] + offsets) / (_WORTHS - 2) - 1
        factors = 1 + np.sinh(2.2 * places) / np.sinh(2.2)
        self.factors = shared(np.vstack([np.zeros(size), factors, np.full(size, 1e6)]))
        self.luck = shared(_LUCK * luck)
        self.worths = np.zeros((_WORTHS, size), single)
        self.surplus = np.zeros((parts, _WORTHS, size), single)
        self.buyers = np.zeros(parts)
        """How many buyers each part of the season has."""
        self.sold, self.kept, self.values = np.zeros((3, size), single)
        """What `hold` found."""

    def start(self, best_margins: Singles, top_margin: float) -> None:
        """Choose the worths to try, and forget all prices."""
        for k in range(_WORTHS):
            worths, factors = self.worths[k], self.factors[k]
            for j in range(len(worths)):
                worths[j] = min(best_margins[j] * factors[j], single(top_margin))
        self.forget(0)

    def forget(self, first_part: int) -> None:
        """Allow no price from this part on."""
        for part in range(first_part, len(self.surplus)):
            self.surplus[part].fill(0)

    @subroutine
    def allow(self, part: int, margin: float, rates: Singles) -> None:
        """Let a part of the season use one more price."""
        for k in range(_WORTHS):
            surplus, worths = self.surplus[part, k], self.worths[k]
            for j in range(len(rates)):
                surplus[j] = larger(rates[j] * (single(margin) - worths[j]), surplus[j])

    @subroutine
    def add_up(self, totals: Singles) -> None:
        """Write the surplus from all buyers to come, for each worth, into `totals`."""
        totals.fill(0)
        for part in range(len(self.buyers)):
            buyers = single(self.buyers[part])
            for k in range(_WORTHS):
                sums, surplus = totals[k], self.surplus[part, k]
                for j in range(len(sums)):
                    sums[j] += buyers * surplus[j]

    @subroutine
    def hold(
        self,
        stock: float,
        margin: float,
        rates: Singles,
        buyers: Singles,
        part: int,
        totals: Singles,
    ) -> None:
        """Value a season in which so many buyers of one part get a price, and the rest the best."""
        sold, kept, values, luck = self.sold, self.kept, self.values, self.luck
        items, everyone = single(stock), single(self.buyers.sum())
        for j in range(len(sold)):
            sold[j] = expected_sales(items, buyers[j] * rates[j])
        for j in range(len(sold)):
            spread = np.sqrt(max(single(0), single(1) - buyers[j] / everyone) / items)
            kept[j] = (items - sold[j]) * max(single(1) + luck[j] * spread, single(0))
        values.fill(np.inf)
        for k in range(_WORTHS):
            worths, sums, surplus = self.worths[k], totals[k], self.surplus[part, k]
            for j in range(len(values)):
                values[j] = smaller(
                    worths[j] * kept[j] + sums[j] - buyers[j] * surplus[j], values[j]
                )
        for j in range(len(values)):
            values[j] += single(margin) * sold[j]
