"""Checkout holds: a yes reserves the item, and the sale comes later or not at all."""

from market_sim._support.streams import draw
from market_sim.engines.agents import Feature, Process, Shop
from market_sim.market import Holds


class HoldsFeature(Feature):
    """A buyer pays at a uniform time within the hold, or lets it run out."""

    def __init__(self, shop: Shop, holds: Holds, key: float) -> None:
        super().__init__(shop)
        self.holds, self.key = holds, key

    def on_accept(self, buyer: int, price: float, items: int) -> bool:
        shop = self.shop
        left = shop.inventory.take(items)
        shop.ledger.note("hold", buyer=buyer, price=price, inventory=left)
        if not left:
            shop.ledger.sold_out()
        shop.env.process(self._check_out(buyer, price, items))
        return True

    def _check_out(self, buyer: int, price: float, items: int) -> Process:
        shop, holds, inventory = self.shop, self.holds, self.shop.inventory
        if draw(self.key, 2 * buyer) >= holds.abandon_rate:
            yield shop.env.timeout(holds.duration * draw(self.key, 2 * buyer + 1))
            shop.pay(buyer, price, items)
        else:
            yield shop.env.timeout(holds.duration)
            inventory.put(items)
            shop.ledger.note("hold_abandoned", buyer=buyer, price=price, inventory=inventory.level)
            shop.seller.hear(buyer, price, False)
