"""UCB1 on an even grid of prices: Kleinberg and Leighton's strategy for unlimited supply."""

import math
from collections.abc import Sequence
from typing import ClassVar

import attrs
import numpy as np

from market_sim._support.params import param, whole
from market_sim.market import MAX_PRICES, MarketInfo, State, price_list
from market_sim.strategies.grids import first_at_least, listed_or_grid, margin_shares
from market_sim.strategies.protocol import Pricer, Strategy


@attrs.frozen(slots=False, kw_only=True)
class UCB1(Strategy):
    """A baseline that ignores the stock, and seeks the price that earns most per buyer."""

    kind: ClassVar[str] = "ucb1"
    grid: int | None = param(
        whole(1, MAX_PRICES), "how many evenly spaced prices; default (n / ln n)^(1/4)", None
    )
    prices: Sequence[float] | None = param(price_list, "prices to use in place of the grid", None)

    def _pricer(self, market: MarketInfo) -> Pricer:
        return UCB1Pricer(market, self)


class UCB1Pricer(Pricer):
    """Posts the highest mean revenue + sqrt(2 ln t / N), after t answers of which N were at that
    price. A price without an answer comes first, and ties go to the highest."""

    def __init__(self, market: MarketInfo, keys: UCB1) -> None:
        n = max(2, market.buyers)
        count = math.ceil((n / math.log(n)) ** (1 / 4))
        grid = listed_or_grid(market, keys.prices, keys.grid, count)
        self.prices, self.parameters, self.warnings = grid
        self.shares = margin_shares(market, self.prices)
        self.offers, self.sales, self.doubts = np.zeros((3, len(self.prices)))
        self.means = np.full(len(self.prices), math.inf)
        self.answers = 0.0

    def price(self, state: State) -> float:
        reach = math.sqrt(2 * math.log(max(1.0, self.answers)))
        leader, highest = 0, -math.inf
        for arm in range(len(self.prices)):
            index = self.means[arm] + reach * self.doubts[arm]
            if index >= highest:
                leader, highest = arm, index
        return float(self.prices[leader])

    def observe(self, price: float, sold: bool) -> None:
        arm = first_at_least(self.prices, price)
        self.answers += 1
        self.offers[arm] += 1
        self.sales[arm] += sold
        self.means[arm] = self.shares[arm] * self.sales[arm] / self.offers[arm]
        self.doubts[arm] = 1 / math.sqrt(self.offers[arm])
