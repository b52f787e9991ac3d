"""Cancellations: what was sold comes back, and the buyer gets a refund."""

from market_sim._support.streams import draw
from market_sim.engines.agents import Feature, Process, Shop
from market_sim.market import Cancellations


class CancellationsFeature(Feature):
    """The strategy is not told, but sees the stock rise. A refund may come after the season."""

    def __init__(self, shop: Shop, cancellations: Cancellations, key: float) -> None:
        super().__init__(shop)
        self.cancellations, self.key = cancellations, key

    def on_sale(self, buyer: int, price: float, items: int) -> None:
        if draw(self.key, 2 * buyer) < self.cancellations.rate:
            refund = price * items * self.cancellations.refund
            self.shop.env.process(self._cancel(buyer, refund, items))

    def _cancel(self, buyer: int, refund: float, items: int) -> Process:
        shop = self.shop
        yield shop.env.timeout(self.cancellations.within * draw(self.key, 2 * buyer + 1))
        shop.inventory.put(items)
        shop.ledger.refund(refund, items)
        shop.ledger.note("cancellation", buyer=buyer, refund=refund, inventory=shop.inventory.level)
