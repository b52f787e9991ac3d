"""The sets of prices that strategies choose from."""

from collections.abc import Sequence

import numpy as np

from market_sim._support.arrays import Floats
from market_sim._support.jit import unsigned
from market_sim.errors import InputError
from market_sim.market import MarketInfo, selling_cost


def given_prices(market: MarketInfo, own: Sequence[float] | None = None) -> Floats | None:
    """The strategy's `own` prices, else the market's, less any that would not cover the cost of
    selling. None leaves the grid to the strategy."""
    for price in own or ():
        check_allowed(market, price, "prices")
    chosen = own or market.prices
    if chosen is None:
        return None
    cost = selling_cost(market)
    return np.array([price for price in chosen if price > cost or not cost] or chosen[-1:])


def margin_shares(market: MarketInfo, prices: Floats) -> Floats:
    """Each price's margin over the cost of selling, as a share of the highest possible margin.

    Strategies compare these, so that they seek profit and do not depend on the currency.
    """
    cost = selling_cost(market)
    return (prices - cost) / (market.max_price - cost)


def prices_at(market: MarketInfo, shares: Floats) -> Floats:
    """The inverse of `margin_shares`."""
    cost = selling_cost(market)
    return np.minimum(cost + (market.max_price - cost) * shares, market.max_price)


def listed_or_grid(
    market: MarketInfo, own: Sequence[float] | None, grid: int | None, default: int, bend: float = 1
) -> tuple[Floats, dict[str, int], tuple[str, ...]]:
    """Listed prices, or else G at the shares (i/G)^bend; with parameters and any warning."""
    if (listed := given_prices(market, own)) is not None:
        return listed, {}, ("grid is not used, as the prices are listed",) if grid else ()
    count = grid or default
    return prices_at(market, (np.arange(1, count + 1) / count) ** bend), {"grid": count}, ()


def check_allowed(market: MarketInfo, price: float, key: str) -> None:
    """Refuse a price that the market does not allow."""
    if price > market.max_price:
        raise InputError(f"{price:g} is above market.max_price ({market.max_price:g})", key)
    if market.prices is not None and price not in market.prices:
        raise InputError(f"{price:g} is not one of market.prices", key)


def first_at_least(rising: Floats, least: float) -> int:
    """The place of the first entry that is at least `least`, or else of the last."""
    low, high = 0, len(rising) - 1
    while low < high:
        middle = (low + high) >> 1
        if rising[unsigned(middle)] < least:
            low = middle + 1
        else:
            high = middle
    return low
