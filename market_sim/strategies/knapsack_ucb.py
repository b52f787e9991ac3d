"""UCB for Bandits with Knapsacks (Agrawal and Devanur, 2014)."""

import math
from typing import ClassVar

import attrs

from market_sim._support.params import number, param
from market_sim.market import MarketInfo, State
from market_sim.strategies.mixing import Mixer, MixingPricer
from market_sim.strategies.protocol import Pricer


@attrs.frozen(slots=False, kw_only=True)
class UCBBwK(Mixer):
    """Bandits with Knapsacks: mixes two prices, hoping for high revenue and low use of stock."""

    kind: ClassVar[str] = "ucb-bwk"
    alpha: float | None = param(
        number(least=0),
        "the confidence constant: a larger one explores more; default 0.04 ln n",
        None,
    )

    def _pricer(self, market: MarketInfo) -> Pricer:
        return KnapsackPricer(market, self)


class KnapsackPricer(MixingPricer):
    """Revenue gets an upper bound and use of stock a lower one, with CappedUCB's radius."""

    def __init__(self, market: MarketInfo, keys: UCBBwK) -> None:
        super().__init__(market, keys)
        self.pace = min(market.inventory, market.buyers) / market.buyers
        self.alpha = 0.04 * math.log(market.buyers) if keys.alpha is None else keys.alpha
        self.parameters = {**self.parameters, "alpha": self.alpha}
        self.gains[:] = self.shares

    def price(self, state: State) -> float:
        return self.mixed_price(self.pace)

    def observe(self, price: float, sold: bool) -> None:
        arm = self.count(price, sold)
        rate, doubt = self.sales[arm] / self.offers[arm], self.alpha / (self.offers[arm] + 1)
        radius = doubt + math.sqrt(doubt * rate)
        self.gains[arm] = self.shares[arm] * min(1.0, rate + radius)
        self.uses[arm] = max(0.0, rate - radius)
