"""Limits on the seller: where the strategy's price would break one, the old price stands."""

import math

from market_sim.engines.agents import Feature, Shop
from market_sim.market import Limits


class LimitsFeature(Feature):
    """The strategy hears the price that was really posted. Making no offer is always allowed."""

    def __init__(self, shop: Shop, limits: Limits) -> None:
        super().__init__(shop)
        self.limits, self.standing, self.changed_at = limits, math.inf, -math.inf

    def adjust_price(self, time: float, price: float) -> float:
        shop, limits, standing = self.shop, self.limits, self.standing
        if price in (standing, math.inf):
            return price
        too_soon = time - self.changed_at < limits.min_interval
        if too_soon or (limits.markdowns_only and price > standing):
            shop.ledger.note("price_limited", buyer=shop.seller.buyer, wanted=price, price=standing)
            return standing
        self.standing, self.changed_at = price, time
        return price
