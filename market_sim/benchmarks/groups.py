"""Selling to groups one at a time, as near the end of the stock a group may not fit."""

import bisect
import functools
from collections.abc import Mapping

import numpy as np

from market_sim._support.arrays import Floats, Ints
from market_sim._support.jit import compiled
from market_sim.benchmarks.counts import SINGLES, count_range, items_wanted
from market_sim.market import MarketInfo, group_chances, mean_group_size

MAX_ITEMS = 10**7
"""The largest stock for which groups are followed one at a time."""


def expected_group_sales(
    market: MarketInfo, in_season: float, buyers: Floats, rates: Floats, poisson: bool
) -> Floats:
    """Expected items sold at one price, for each column of `rates`, as in `expected_sales`.

    `in_season` is how many buyers the whole season brings, of whom `buyers` have come.
    """
    first, chances = items_wanted(buyers, rates, poisson)
    willing = first[:, np.newaxis] + np.arange(chances.shape[1])
    surely_fit, sold = _sold_to_willing(market, in_season)
    beyond = sold[(willing - surely_fit).clip(0, len(sold) - 1)]
    items = np.where(willing < surely_fit, willing * mean_group_size(market), beyond)
    return np.where(rates.any(axis=0), (chances * items).sum(axis=1), 0.0)


@functools.lru_cache(maxsize=4)
def _sold_to_willing(market: MarketInfo, buyers: float) -> tuple[int, Floats]:
    """A number n of groups that surely fit, and the mean sales once n, n + 1, ... have said yes."""
    sizes, stock = group_chances(market), market.inventory

    def most_items(groups: int) -> int:
        return int(count_range(np.array([float(groups)]), sizes)[1][0])

    most_buyers = int(count_range(np.array([buyers]), SINGLES)[1][0])
    count = max(0, bisect.bisect_right(range(most_buyers + 1), stock, key=most_items) - 1)
    sold = [count * mean_group_size(market)]
    if count == most_buyers:
        return count, np.array(sold)
    (first,), (taken,) = items_wanted(np.array([float(count)]), np.ones((1, 1)), False, sizes)
    levels = stock - first + 1
    left = np.pad(taken[:levels], (0, max(0, levels - len(taken))))[::-1]
    while left[min(sizes) :].sum() > 1e-13 and count + len(sold) <= most_buyers:
        left = after_groups(left, np.array([0.0, 1.0]), sizes, forward=True)
        sold.append(stock - float((left * np.arange(levels)).sum()))
    return count, np.array(sold)


def after_groups(
    by_stock: Floats, willing: Floats, sizes: Mapping[int, float], *, forward: bool
) -> Floats:
    """Let n groups say yes, with the chance `willing[n]`. Entry x of `by_stock` is for x items.

    Forward, `by_stock` holds the chances of the stock before, and the result those after.
    Otherwise it holds what the stock is worth after, and the result its expected worth before.
    """
    result, scratch = np.zeros(len(by_stock)), np.array([by_stock, by_stock])
    size_list, chances = np.array(list(sizes)), np.array(list(sizes.values()))
    compiled(_after_groups)(willing, size_list, chances, forward, scratch, result)
    return result


def _after_groups(
    willing: Floats, sizes: Ints, chances: Floats, forward: bool, scratch: Floats, result: Floats
) -> None:
    levels = len(result)
    for count in range(len(willing)):
        old, new, weight = scratch[count % 2], scratch[1 - count % 2], willing[count]
        for x in range(levels):
            result[x] += weight * old[x]
            new[x] = 0.0
        for place in range(len(sizes)):
            size, chance = min(sizes[place], levels), chances[place]
            for x in range(size):  # the group does not fit, and leaves
                new[x] += chance * old[x]
            source, target = (old[size:], new) if forward else (old, new[size:])
            for x in range(levels - size):
                target[x] += chance * source[x]
