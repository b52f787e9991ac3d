"""Limits on the seller: where the strategy's price would break one, the old price stands."""

from market_sim.engines.agents import Seller
from market_sim.engines.ledger import Ledger
from market_sim.market import Limits
from market_sim.strategies.limiter import Limiter


class LimitsFeature:
    """The strategy hears the price that was really posted."""

    def __init__(self, limits: Limits, ledger: Ledger, seller: Seller) -> None:
        self.limiter, self.ledger, self.seller = Limiter(limits), ledger, seller

    def adjust_price(self, time: float, price: float) -> float:
        posted, buyer = self.limiter.allow(time, price), self.seller.buyer
        if posted != price and buyer is not None:  # a review's own event says what was wanted
            self.ledger.note("price_limited", buyer=buyer, wanted=price, price=posted)
        return posted
