"""Besbes and Zeevi's strategy: try each price of an even grid, and then keep one."""

import math
from collections.abc import Sequence
from typing import ClassVar

import attrs
import numpy as np

from market_sim._support.params import param, whole
from market_sim.market import MAX_BUYERS, MAX_PRICES, MarketInfo, State, price_list, selling_cost
from market_sim.strategies.grids import first_at_least, listed_or_grid
from market_sim.strategies.protocol import Pricer, Strategy


@attrs.frozen(slots=False, kw_only=True)
class ExploreThenCommit(Strategy):
    """A baseline that tries each price, highest first, and then keeps the one that looks best."""

    kind: ClassVar[str] = "explore-then-commit"
    grid: int | None = param(
        whole(1, MAX_PRICES), "how many evenly spaced prices; default n^(1/4)", None
    )
    prices: Sequence[float] | None = param(price_list, "prices to use in place of the grid", None)
    explore: int | None = param(
        whole(1, MAX_BUYERS), "how many buyers the prices are tried on; default n^(3/4)", None
    )

    def _pricer(self, market: MarketInfo) -> Pricer:
        return ExploringPricer(market, self)


class ExploringPricer(Pricer):
    """A price is tried until it has its batch of answers. Late ones count until the commitment."""

    def __init__(self, market: MarketInfo, keys: ExploreThenCommit) -> None:
        n = market.buyers
        count, explore = max(2, round(n ** (1 / 4))), keys.explore or round(n ** (3 / 4))
        self.prices, grid, self.warnings = listed_or_grid(market, keys.prices, keys.grid, count)
        self.parameters = {**grid, "explore": explore}
        self.batch, self.pace = math.ceil(explore / len(self.prices)), market.inventory / n
        self.cost = selling_cost(market)
        self.offers, self.sales = np.zeros((2, len(self.prices)))
        self.posted, self.committed = float(self.prices[-1]), False

    def price(self, state: State) -> float:
        return self.posted

    def observe(self, price: float, sold: bool) -> None:
        if self.committed:
            return
        arm = first_at_least(self.prices, price)
        self.offers[arm] += 1
        self.sales[arm] += sold
        if price == self.posted and self.offers[arm] >= self.batch:
            self.committed = arm == 0
            self.posted = self.best_price() if self.committed else self.prices[arm - 1]

    def best_price(self) -> float:
        """The higher of the price that earned most per buyer and the one that sold nearest `pace`.

        Of prices equally near, the one that earned more counts. Other ties go to the lowest.
        """
        earner, most = 0.0, -math.inf
        clearer, nearest, earned = 0.0, math.inf, -math.inf
        for arm in range(len(self.prices)):
            price, rate = self.prices[arm], self.sales[arm] / self.offers[arm]
            revenue, distance = (price - self.cost) * rate, abs(rate - self.pace)
            if revenue > most:
                earner, most = price, revenue
            if distance < nearest or (distance == nearest and revenue > earned):
                clearer, nearest, earned = price, distance, revenue
        return max(earner, clearer)
