"""The sets of prices that strategies choose from."""

from collections.abc import Sequence

import numpy as np

from market_sim._support.arrays import Floats
from market_sim._support.jit import kernel
from market_sim.errors import InputError
from market_sim.market import MarketInfo

PRICE = 0
"""The row of a strategy's table that holds its prices, rising."""


def given_prices(market: MarketInfo, own: Sequence[float] | None = None) -> Floats | None:
    """The strategy's `own` prices, else the market's. None leaves the grid to the strategy."""
    for price in own or ():
        check_allowed(market, price, "prices")
    chosen = own or market.prices
    return None if chosen is None else np.array(chosen)


def check_allowed(market: MarketInfo, price: float, key: str) -> None:
    """Refuse a price that the market does not allow."""
    if price > market.max_price:
        raise InputError(f"{price:g} is above market.max_price ({market.max_price:g})", key)
    if market.prices is not None and price not in market.prices:
        raise InputError(f"{price:g} is not one of market.prices", key)


def make_table(prices: Floats, rows: int) -> Floats:
    """A table with a column per price: the prices in row PRICE, and zeros in the others."""
    table = np.zeros((rows, len(prices)))
    table[PRICE] = prices
    return table


@kernel
def column_of(table: Floats, price: float) -> int:
    """The first column whose price is at least `price`, or else the last."""
    low, high = 0, table.shape[1] - 1
    while low < high:
        middle = (low + high) // 2
        if table[PRICE, middle] < price:
            low = middle + 1
        else:
            high = middle
    return low
