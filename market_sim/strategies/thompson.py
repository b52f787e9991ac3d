"""Thompson sampling, with and without inventory (Ferreira, Simchi-Levi and Wang, 2018).

Each price has its own Beta(1, 1) prior. For each buyer, draw a sales rate for every price, and
post the mix of prices that is best for those rates at a given pace of sales.
"""

from typing import ClassVar

import attrs

from market_sim._support.jit import subroutine
from market_sim.market import MarketInfo, State
from market_sim.strategies.mixing import Mixer, MixingPricer
from market_sim.strategies.protocol import Pricer


@attrs.frozen(slots=False, kw_only=True)
class Thompson(Mixer):
    """Thompson sampling that ignores the stock, and seeks the price that earns most per buyer."""

    kind: ClassVar[str] = "thompson"

    def _pricer(self, market: MarketInfo) -> Pricer:
        return ThompsonPricer(market, self, pace=1.0)


@attrs.frozen(slots=False, kw_only=True)
class TSFixed(Mixer):
    """Thompson sampling that mixes two prices, to sell at the pace k / n."""

    kind: ClassVar[str] = "ts-fixed"

    def _pricer(self, market: MarketInfo) -> Pricer:
        return ThompsonPricer(market, self, pace=market.inventory / market.buyers, bend=2.0)


@attrs.frozen(slots=False, kw_only=True)
class TSUpdate(Mixer):
    """Thompson sampling that mixes two prices, to sell at the pace stock left / buyers left."""

    kind: ClassVar[str] = "ts-update"

    def _pricer(self, market: MarketInfo) -> Pricer:
        return ThompsonPricer(market, self, pace=None, fineness=4.0, bend=2.0)


class ThompsonPricer(MixingPricer):
    """`pace` is the most sales per buyer to aim for. None works it out anew for each buyer."""

    def __init__(self, market: MarketInfo, keys: Mixer, pace: float | None, **grid: float) -> None:
        super().__init__(market, keys, **grid)
        self.pace, self.updates_pace = pace or 0.0, pace is None

    @subroutine
    def price(self, state: State) -> float:
        for arm in range(len(self.prices)):
            sales = self.sales[arm]
            self.uses[arm] = rate = self.rng.beta(1 + sales, 1 + self.offers[arm] - sales)
            self.gains[arm] = rate * self.shares[arm]
        pace = state.inventory / state.buyers_left if self.updates_pace else self.pace
        return self.mixed_price(pace)

    def observe(self, price: float, sold: bool) -> None:
        self.count(price, sold)
