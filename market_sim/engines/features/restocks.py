"""Restocking on a schedule."""

from collections.abc import Generator, Sequence

import simpy

from market_sim.engines.ledger import Ledger
from market_sim.engines.shop import Shop
from market_sim.market import Restock


class RestocksFeature:
    """A delivery comes before a buyer who arrives at the same instant."""

    def __init__(self, restocks: Sequence[Restock], ledger: Ledger) -> None:
        self.restocks, self.ledger = restocks, ledger

    def start(self, shop: Shop) -> None:
        for restock in self.restocks:
            shop.env.process(self._deliver(shop.env.timeout(restock.time), restock.items))

    def _deliver(self, due: simpy.Event, items: int) -> Generator[simpy.Event, None, None]:
        yield due
        self.ledger.inventory.put(items)
        self.ledger.note("restock", items=items, inventory=self.ledger.inventory.level)
