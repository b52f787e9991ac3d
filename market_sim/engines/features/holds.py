"""Checkout holds: a yes reserves the item, and the sale comes later or not at all."""

from market_sim._support.streams import draw
from market_sim.engines.agents import Process, Shop
from market_sim.market import Holds


def install(shop: Shop, holds: Holds, key: float) -> None:
    """A buyer pays at a uniform time within the hold, or lets it run out."""
    env, inventory, ledger = shop.env, shop.inventory, shop.ledger

    def reserve(buyer: int, price: float) -> None:
        inventory.take()
        ledger.note("hold", buyer=buyer, price=price, inventory=inventory.level)
        if not inventory.level:
            ledger.sold_out()
        env.process(check_out(buyer, price))

    def check_out(buyer: int, price: float) -> Process:
        if draw(key, 2 * buyer) >= holds.abandon_rate:
            yield env.timeout(holds.duration * draw(key, 2 * buyer + 1))
            shop.pay(buyer, price)
        else:
            yield env.timeout(holds.duration)
            inventory.put(1)
            ledger.note("hold_abandoned", buyer=buyer, price=price, inventory=inventory.level)
            shop.seller.hear(buyer, price, False)

    shop.checkout = reserve
