"""Cancellations: a sold item comes back, and the buyer gets a refund."""

from market_sim._support.streams import draw
from market_sim.engines.agents import Process, Shop
from market_sim.market import Cancellations


def install(shop: Shop, cancellations: Cancellations, key: float) -> None:
    """The strategy is not told, but sees the stock rise. A refund may come after the season."""
    env, inventory, ledger = shop.env, shop.inventory, shop.ledger

    def perhaps_cancel(buyer: int, price: float) -> None:
        if draw(key, 2 * buyer) < cancellations.rate:
            env.process(cancel(buyer, price * cancellations.refund))

    def cancel(buyer: int, refund: float) -> Process:
        yield env.timeout(cancellations.within * draw(key, 2 * buyer + 1))
        inventory.put(1)
        ledger.revenue -= refund
        ledger.note("cancellation", buyer=buyer, refund=refund, inventory=inventory.level)

    shop.after_sale = perhaps_cancel
