"""Limits on the seller: where the strategy's price would break one, the old price stands."""

import math

from market_sim.engines.agents import Shop
from market_sim.market import Limits


def install(shop: Shop, limits: Limits) -> None:
    """The strategy hears the price that was really posted. Making no offer is always allowed."""
    seller, wish = shop.seller, shop.seller.pricer.price
    posted, changed = math.inf, -math.inf

    def price(time: float, inventory: float, buyers_left: float) -> float:
        nonlocal posted, changed
        wanted = wish(time, inventory, buyers_left)
        if wanted in (posted, math.inf):
            return wanted
        if time - changed < limits.min_interval or (limits.markdowns_only and wanted > posted):
            shop.ledger.note("price_limited", buyer=seller.buyer, wanted=wanted, price=posted)
        else:
            posted, changed = wanted, time
        return posted

    seller.pricer.price = price
