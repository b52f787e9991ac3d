"""The best single price for a seller who knew the values of this very run."""

import numpy as np

from market_sim._support.arrays import Floats
from market_sim.market import MarketInfo

MAX_ITEMS = 10**7
"""The budget: without a price list, the highest min(k, n) values are held in memory."""


class Hindsight:
    """Takes values block by block, for one or more replications at once."""

    def __init__(self, market: MarketInfo, replications: int = 1) -> None:
        self._inventory = market.inventory
        self._prices = None if market.prices is None else np.array(market.prices)
        self._willing = np.zeros((replications, len(market.prices or ())))
        self._kept = [np.zeros((replications, 1))]
        self._held = 1

    @staticmethod
    def within_budget(market: MarketInfo) -> bool:
        """Whether the values that matter fit in memory."""
        return market.prices is not None or min(market.inventory, market.buyers) <= MAX_ITEMS

    def add(self, values: Floats) -> None:
        """Take more values: a row per replication."""
        if self._prices is not None:
            rows, columns = self._willing.shape
            cells = self._prices.searchsorted(values, side="right")
            cells += (columns + 1) * np.arange(rows)[:, np.newaxis]
            counts = np.bincount(cells.ravel(), minlength=rows * (columns + 1)).reshape(rows, -1)
            self._willing += counts[:, :0:-1].cumsum(axis=1)[:, ::-1]
            return
        self._kept.append(values)
        self._held += values.shape[1]
        if self._held > 1.5 * self._inventory + 2**16:
            self._keep_highest()

    def best(self) -> tuple[Floats, Floats]:
        """For each replication, the best price and its revenue."""
        if self._prices is None:
            prices = self._keep_highest()
            prices.sort(axis=1)
            revenues = np.arange(prices.shape[1], 0, -1.0).clip(0, self._inventory) * prices
        else:
            revenues = self._prices * self._willing.clip(0, self._inventory)
            prices = np.broadcast_to(self._prices, revenues.shape)
        rows = np.arange(len(revenues))
        highest_best = revenues.shape[1] - 1 - revenues[:, ::-1].argmax(axis=1)
        return prices[rows, highest_best], revenues[rows, highest_best]

    def _keep_highest(self) -> Floats:
        values = np.concatenate(self._kept, axis=1)
        self._kept = []
        if (extra := values.shape[1] - max(1, self._inventory)) > 0:
            values.partition(extra, axis=1)
            values = values[:, extra:].copy()
        self._kept, self._held = [values], values.shape[1]
        return values
