"""The ladder of prices. It starts as the highest price alone, and gains rungs where they matter."""

import math

import numpy as np

from market_sim._support.arrays import Floats
from market_sim._support.jit import subroutine
from market_sim.market import MarketInfo, selling_cost
from market_sim.strategies.grids import first_at_least

RAREST = 1e-12
"""Sales rates keep this far from 0 and 1, so that their log-odds are finite."""
_HEADROOM = 1.3
_LOWEST_SHARE = 1e-9
_CLIFF, _CLIFF_WORTH = 0.5, 0.3
"""A fall in log-odds that suggests a lump, and the gain, in items, that makes it worth finding."""


def position(share: float) -> float:
    """The log of the price, stretched near the ceiling, where demand curves bend down."""
    return math.log(share / (_HEADROOM - share))


class Ladder:
    """Each array has an entry for each rung, by rising price. The first `size` are in use."""

    def __init__(self, market: MarketInfo) -> None:
        self.listed = np.array([price for price in market.prices or () if price > 0])
        self.listed.flags.writeable = False
        self.ceiling = float(self.listed[-1] if market.prices else market.max_price)
        self.cost = selling_cost(market) / self.ceiling
        """The cost of selling an item, as a share of the ceiling."""
        # Room for the opening descent, and for the rungs that so many sales can call for.
        room = min(2048, 256 + int(4 * min(market.inventory, market.buyers) ** 0.4))
        self.size = 1
        self.finest = 1e-6
        """The narrowest gap that is split in search of a lump, as a ratio."""
        self.prices = np.full(room, np.inf)
        self.shares = np.zeros(room)
        """The price over the highest allowed, so that no choice depends on the currency."""
        self.positions = np.zeros(room)
        """The share, on a scale on which the log-odds of a sale are nearly straight."""
        self.offers, self.sales, self.unanswered = np.zeros((3, room))
        self.planned = np.zeros(room)
        """The fitted sales rate, a little raised. It values the stock, and starts the next fit."""
        self.prices[0], self.shares[0], self.positions[0] = self.ceiling, 1.0, position(1.0)
        self.planned[0] = min(0.5, market.inventory / market.buyers + RAREST)

        # Each review works out the rest afresh.
        self.trials, self.wins = np.zeros((2, room))
        """Offers and sales, with the items that are in checkout counted as sold."""
        self.jumps = np.zeros(room)
        """The variance allowed for a lump of values between this rung and the next."""
        self.log_odds, self.variances = np.zeros((2, room))
        """The fitted log-odds of a sale, and their variance."""
        self.hoped = np.zeros(room)
        """The optimistic sales rate that chooses the price."""
        self.pooled = np.zeros(room)
        """The bound on the sales rate that assumes only that dearer prices sell no better."""

    @subroutine
    def add_rung(self, low: float, high: float) -> None:
        """Add a price with a share between `low` and `high`, if there is one and there is room."""
        if self.size == len(self.prices):
            return
        if len(self.listed):
            price = _nearest(self.listed, (low + high) / 2 * self.ceiling)
            share = price / self.ceiling
        else:
            numerator, denominator = _roundest(low, high)
            price, share = numerator * self.ceiling / denominator, numerator / denominator
        rung = first_at_least(self.prices, price)
        if price == self.prices[rung]:
            return
        _insert(self.prices, self.size, rung, price)
        _insert(self.shares, self.size, rung, share)
        _insert(self.positions, self.size, rung, position(share))
        _insert(self.offers, self.size, rung, 0.0)
        _insert(self.sales, self.size, rung, 0.0)
        _insert(self.unanswered, self.size, rung, 0.0)
        _insert(self.planned, self.size, rung, self.planned[rung])
        below = max(rung - 1, 0)  # until the next fit, these two are only for recording
        _insert(self.log_odds, self.size, rung, (self.log_odds[below] + self.log_odds[rung]) / 2)
        _insert(self.variances, self.size, rung, max(self.variances[below], self.variances[rung]))
        self.size += 1

    def extend(self) -> None:
        """Keep an untried price below all that were tried."""
        cheapest = self.listed[0] if len(self.listed) else 0.0
        if self.offers[0] + self.unanswered[0] > 0 and self.prices[0] > cheapest:
            size, share = self.size, self.shares[0]
            while self.size == size and share > _LOWEST_SHARE:  # a price list may have a wide gap
                self.add_rung(0.4 * share, 0.8 * share)
                share /= 2

    def refine(self, rung: int, sold: float, to_sell: float) -> None:
        """Split the gaps beside a rung, if they are wide for the sales so far or may hide a lump.

        Gaps narrow as sales^(-1/4), which suits a smooth curve. Past about a thousand sales they
        narrow faster than sales^(-1/3), so that no bump between rungs can cost as much as k^(2/3).
        """
        widest = min(0.5 * (sold + 1) ** -0.25, 1.4 * (sold + 1) ** -0.4)
        for lower in (rung, rung - 1):  # the upper gap first, as a new rung moves those above it
            if 0 <= lower < self.size - 1:
                low, high = self.shares[lower], self.shares[lower + 1]
                gap, fall = 1 - low / high, self.log_odds[lower] - self.log_odds[lower + 1]
                lump = fall > _CLIFF and self.sales[lower] > 0 and gap * to_sell > _CLIFF_WORTH
                if gap > widest or (lump and gap > self.finest):
                    self.add_rung(low, high)


@subroutine
def _insert(entries: Floats, size: int, place: int, entry: float) -> None:
    for moved in range(size, place, -1):
        entries[moved] = entries[moved - 1]
    entries[place] = entry


def _roundest(low: float, high: float) -> tuple[float, float]:
    """The roundest decimal in the middle half of the range, as a fraction."""
    middle, reach = (low + high) / 2, (high - low) / 4 * (1 + 1e-9)
    scale = 1.0
    while True:
        for denominator in (scale, 2 * scale, 4 * scale):
            numerator = math.floor(middle * denominator + 0.5)
            if abs(numerator / denominator - middle) <= reach:
                return float(numerator), denominator
        scale *= 10


def _nearest(prices: Floats, wanted: float) -> float:
    place = first_at_least(prices, wanted)
    below, above = prices[max(0, place - 1)], prices[place]
    return float(below if wanted - below < above - wanted else above)
