"""Limits on the seller: where the strategy's price would break one, the old price stands."""

from market_sim.engines.agents import Feature, Shop
from market_sim.market import Limits
from market_sim.strategies.limiter import Limiter


class LimitsFeature(Feature):
    """The strategy hears the price that was really posted."""

    def __init__(self, shop: Shop, limits: Limits) -> None:
        super().__init__(shop)
        self.limiter = Limiter(limits)

    def adjust_price(self, time: float, price: float) -> float:
        posted, buyer = self.limiter.allow(time, price), self.shop.seller.buyer
        if posted != price and buyer is not None:  # a review's own event says what was wanted
            self.shop.ledger.note("price_limited", buyer=buyer, wanted=price, price=posted)
        return posted
