"""Cancellations: what was sold comes back, and the buyer gets a refund."""

from market_sim._support.streams import draw
from market_sim.engines.agents import Process
from market_sim.engines.shop import Buyer, Shop
from market_sim.market import Cancellations


class CancellationsFeature:
    """The strategy is not told, but sees the stock rise. A refund may come after the season."""

    def __init__(self, cancellations: Cancellations, key: float) -> None:
        self.cancellations, self.key = cancellations, key

    def start(self, shop: Shop) -> None:
        self.shop = shop

    def on_sale(self, buyer: Buyer, price: float) -> Process | None:
        cancels = draw(self.key, 2 * buyer.number) < self.cancellations.rate
        return self._cancel(buyer) if cancels else None

    def _cancel(self, buyer: Buyer) -> Process:
        yield self.shop.env.timeout(
            self.cancellations.within * draw(self.key, 2 * buyer.number + 1)
        )
        self.shop.refund(buyer, self.cancellations.refund)
