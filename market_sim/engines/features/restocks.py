"""Restocking on a schedule."""

import bisect
from collections.abc import Sequence

import numpy as np
import simpy

from market_sim.engines.agents import Feature, Process, Shop
from market_sim.market import Restock


class RestocksFeature(Feature):
    """A delivery comes before a buyer who arrives at the same instant.

    With `shows_deliveries`, as for a built-in strategy, the stock shown is what can be paced over
    the rest of the season. That is all that is on sale or still due, unless spending it evenly in
    time would empty the shelf before some delivery.
    """

    def __init__(
        self, shop: Shop, restocks: Sequence[Restock], horizon: float, shows_deliveries: bool
    ) -> None:
        super().__init__(shop)
        schedule = sorted((restock.time, restock.items) for restock in restocks)
        self.times = [time for time, _ in schedule] if shows_deliveries else []
        self.ends = np.array([*self.times, horizon])
        self.delivered = np.cumsum([0] + [items for _, items in schedule])
        for restock in restocks:
            shop.env.process(self._deliver(shop.env.timeout(restock.time), restock.items))

    def _deliver(self, due: simpy.Event, items: int) -> Process:
        yield due
        self.shop.inventory.put(items)
        self.shop.ledger.note("restock", items=items, inventory=self.shop.inventory.level)

    def adjust_stock(self, time: float, stock: int) -> int:
        if (due := bisect.bisect_right(self.times, time)) == len(self.times):
            return stock
        paces = (stock + self.delivered[due:] - self.delivered[due]) / (self.ends[due:] - time)
        return max(stock, round(paces.min() * (self.ends[-1] - time)))
