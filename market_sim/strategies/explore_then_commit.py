"""Besbes and Zeevi's strategy: try each price of an even grid, and then keep one."""

import math
from collections.abc import Sequence
from typing import ClassVar

import attrs

from market_sim._support.arrays import Floats
from market_sim._support.jit import kernel
from market_sim._support.params import param, whole
from market_sim.market import MAX_BUYERS, MAX_PRICES, MarketInfo, price_list
from market_sim.strategies.baselines import baseline_prices
from market_sim.strategies.grids import PRICE, column_of, make_table
from market_sim.strategies.protocol import FIRST_SLOT, KernelPlan, Learner, make_slots

_POSTED, _BATCH, _PACE, _COMMITTED = range(FIRST_SLOT, FIRST_SLOT + 4)
_OFFERS, _SALES, _ROWS = range(PRICE + 1, PRICE + 4)


@attrs.frozen(slots=False, kw_only=True)
class ExploreThenCommit(Learner):
    """A baseline that tries each price, highest first, and then keeps the one that looks best."""

    kind: ClassVar[str] = "explore-then-commit"
    grid: int | None = param(
        whole(1, MAX_PRICES), "how many evenly spaced prices; default n^(1/4)", None
    )
    prices: Sequence[float] | None = param(price_list, "prices to use in place of the grid", None)
    explore: int | None = param(
        whole(1, MAX_BUYERS), "how many buyers the prices are tried on; default n^(3/4)", None
    )

    def _plan(self, market: MarketInfo) -> KernelPlan:
        n = market.buyers
        count, explore = max(2, round(n ** (1 / 4))), self.explore or round(n ** (3 / 4))
        prices, parameters, warnings = baseline_prices(market, self.prices, self.grid, count)
        slots = {
            _POSTED: prices[-1],
            _BATCH: math.ceil(explore / len(prices)),
            _PACE: market.inventory / n,
            _COMMITTED: 0,
        }
        return KernelPlan(
            price=_price,
            observe=_observe,
            slots=make_slots(slots),
            table=make_table(prices, _ROWS),
            parameters=parameters | {"explore": explore},
            warnings=warnings,
        )


@kernel
def _price(slots: Floats, table: Floats, time: float, stock: float, left: float) -> float:
    price: float = slots[_POSTED]
    return price


@kernel
def _observe(slots: Floats, table: Floats, price: float, sold: bool) -> None:
    """A price is tried until it has its batch of answers. Late ones count until the commitment."""
    if slots[_COMMITTED]:
        return
    column = column_of(table, price)
    table[_OFFERS, column] += 1
    table[_SALES, column] += sold
    if price != slots[_POSTED] or table[_OFFERS, column] < slots[_BATCH]:
        return
    if column > 0:
        slots[_POSTED] = table[PRICE, column - 1]
    else:
        slots[_POSTED], slots[_COMMITTED] = _commitment(table, slots[_PACE]), 1


@kernel
def _commitment(table: Floats, pace: float) -> float:
    """The higher of the price that earned most per buyer and the one that sold nearest `pace`.

    Of prices equally near, the one that earned more counts. Other ties go to the lowest.
    """
    earner, most = 0.0, -1.0
    clearer, nearest, earned = 0.0, math.inf, -1.0
    for column in range(table.shape[1]):
        price, rate = table[PRICE, column], table[_SALES, column] / table[_OFFERS, column]
        revenue, distance = price * rate, abs(rate - pace)
        if revenue > most:
            earner, most = price, revenue
        if distance < nearest or (distance == nearest and revenue > earned):
            clearer, nearest, earned = price, distance, revenue
    return max(earner, clearer)
