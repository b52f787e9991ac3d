"""The best single price for a seller who knew the values of this very run."""

import numpy as np

from market_sim._support.arrays import Floats, Ints
from market_sim._support.jit import compiled
from market_sim.market import MarketInfo, selling_cost

MAX_ITEMS = 10**7
"""The limit on min(k, n). Without a price list, that many values are held in memory."""


class Hindsight:
    """Takes values block by block, for one or more replications at once.

    With groups and no price list, the last group may take what is left. That can overstate the
    profit by fewer items than the largest group wants.
    """

    def __init__(self, market: MarketInfo, replications: int = 1) -> None:
        self._inventory, self._cost = market.inventory, selling_cost(market)
        self._salvage = market.salvage * market.inventory
        self._prices = None if market.prices is None else np.array(market.prices)
        self._willing = np.zeros((replications, len(market.prices or ())))
        self._kept = [np.zeros((replications, 1))]
        """Values. A group's size is its value's imaginary part, so that sorting moves both."""
        self._held = 1

    @staticmethod
    def within_budget(market: MarketInfo) -> bool:
        """Whether the values that matter fit in memory."""
        return market.prices is not None or min(market.inventory, market.buyers) <= MAX_ITEMS

    def add(self, values: Floats, sizes: Ints | None = None) -> None:
        """Take the next buyers' values, and with groups their sizes: a row per replication."""
        if self._prices is not None and sizes is not None:
            sizes = np.ascontiguousarray(np.broadcast_to(sizes, values.shape), dtype=np.int64)
            compiled(_sell_to_groups)(self._prices, values, sizes, self._inventory, self._willing)
            return
        if self._prices is not None:
            rows, columns = self._willing.shape
            cells = self._prices.searchsorted(values, side="right")
            cells += (columns + 1) * np.arange(rows)[:, np.newaxis]
            counts = np.bincount(cells.ravel(), minlength=rows * (columns + 1)).reshape(rows, -1)
            self._willing += counts[:, :0:-1].cumsum(axis=1)[:, ::-1]
            return
        self._kept.append(values if sizes is None else np.asarray(values + 1j * sizes))
        self._held += values.shape[1]
        if self._held > 1.5 * self._inventory + 2**16:
            self._keep_highest()

    def best(self) -> tuple[Floats, Floats]:
        """For each replication, the best price and its profit."""
        wanted: Floats
        if self._prices is None:
            values = self._keep_highest()
            values.sort(axis=1)
            prices, wanted = values.real.clip(self._cost), np.arange(values.shape[1], 0, -1.0)
            if np.iscomplexobj(values):
                wanted = values.imag[:, ::-1].cumsum(axis=1)[:, ::-1]
        else:
            prices, wanted = np.broadcast_to(self._prices, self._willing.shape), self._willing
        margins = (prices - self._cost) * wanted.clip(0, self._inventory)
        rows = np.arange(len(margins))
        highest_best = margins.shape[1] - 1 - margins[:, ::-1].argmax(axis=1)
        return prices[rows, highest_best], margins[rows, highest_best] + self._salvage

    def _keep_highest(self) -> Floats:
        values = np.concatenate(self._kept, axis=1)
        self._kept = []
        if (extra := values.shape[1] - max(1, self._inventory)) > 0:
            values.partition(extra, axis=1)
            values = values[:, extra:].copy()
        self._kept, self._held = [values], values.shape[1]
        return values


def _sell_to_groups(
    prices: Floats, values: Floats, sizes: Ints, inventory: int, sold: Floats
) -> None:
    """Add to each replication's sales at each price, in the order in which the groups come."""
    for row in range(len(values)):
        for buyer in range(values.shape[1]):
            for place in range(np.searchsorted(prices, values[row, buyer], side="right")):
                if sold[row, place] + sizes[row, buyer] <= inventory:
                    sold[row, place] += sizes[row, buyer]
