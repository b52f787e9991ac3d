"""UCB1 on an even grid of prices: Kleinberg and Leighton's strategy for unlimited supply."""

import math
from collections.abc import Sequence
from typing import ClassVar

import attrs

from market_sim._support.arrays import Floats
from market_sim._support.jit import kernel
from market_sim._support.params import param, whole
from market_sim.market import MAX_PRICES, MarketInfo, price_list
from market_sim.strategies.baselines import baseline_prices
from market_sim.strategies.grids import PRICE, column_of, make_table
from market_sim.strategies.protocol import FIRST_SLOT, KernelPlan, Learner, make_slots

_ANSWERS = FIRST_SLOT
_SHARE, _OFFERS, _SALES, _MEAN, _DOUBT, _ROWS = range(PRICE + 1, PRICE + 7)


@attrs.frozen(slots=False, kw_only=True)
class UCB1(Learner):
    """A baseline that is blind to stock: seeks the price that earns most per buyer."""

    kind: ClassVar[str] = "ucb1"
    grid: int | None = param(
        whole(1, MAX_PRICES), "how many evenly spaced prices; default (n / ln n)^(1/4)", None
    )
    prices: Sequence[float] | None = param(price_list, "prices to use in place of the grid", None)

    def _plan(self, market: MarketInfo) -> KernelPlan:
        n = max(2, market.buyers)
        count = math.ceil((n / math.log(n)) ** (1 / 4))
        prices, parameters, warnings = baseline_prices(market, self.prices, self.grid, count)
        table = make_table(prices, _ROWS)
        table[_SHARE], table[_MEAN] = table[PRICE] / market.max_price, math.inf
        return KernelPlan(
            price=_price,
            observe=_observe,
            slots=make_slots({_ANSWERS: 0}),
            table=table,
            parameters=parameters,
            warnings=warnings,
        )


@kernel
def _price(slots: Floats, table: Floats, time: float, stock: float, left: float) -> float:
    """The highest mean revenue + sqrt(2 ln t / N), after t answers of which N were at that price.

    A price without an answer comes first, and ties go to the highest.
    """
    reach = math.sqrt(2 * math.log(max(1.0, slots[_ANSWERS])))
    leader, highest = 0, -1.0
    for column in range(table.shape[1]):
        index = table[_MEAN, column] + reach * table[_DOUBT, column]
        if index >= highest:
            leader, highest = column, index
    price: float = table[PRICE, leader]
    return price


@kernel
def _observe(slots: Floats, table: Floats, price: float, sold: bool) -> None:
    column = column_of(table, price)
    slots[_ANSWERS] += 1
    table[_OFFERS, column] = offers = table[_OFFERS, column] + 1
    table[_SALES, column] = sales = table[_SALES, column] + sold
    table[_MEAN, column] = table[_SHARE, column] * sales / offers
    table[_DOUBT, column] = 1 / math.sqrt(offers)
