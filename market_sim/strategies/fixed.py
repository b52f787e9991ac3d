"""One price for everybody."""

from typing import ClassVar

import attrs

from market_sim._support.params import number, param
from market_sim.market import MarketInfo, State
from market_sim.strategies.grids import check_allowed
from market_sim.strategies.protocol import Pricer, Strategy


@attrs.frozen(slots=False)
class Fixed(Strategy):
    """Posts one price until the stock has gone."""

    kind: ClassVar[str] = "fixed"
    price: float = param(number(least=0), "the price")

    def _pricer(self, market: MarketInfo) -> Pricer:
        check_allowed(market, self.price, "price")
        return FixedPricer(self.price)


class FixedPricer(Pricer):
    allows_for_rules = True

    def __init__(self, price: float) -> None:
        self.posted = float(price)

    def price(self, state: State) -> float:
        return self.posted
