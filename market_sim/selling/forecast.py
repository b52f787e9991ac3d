"""The likely rest of a season: `auto` plays it under each demand curve that it thinks possible.

The draws are fixed. So the same sales give the same forecast, and the forecasts for two prices
meet the same luck, which makes their difference precise.
"""

import itertools
import math
from typing import NamedTuple

import numpy as np
from scipy import stats

from market_sim._support.arrays import Floats
from market_sim.demand.arrivals.clocks import FixedClock
from market_sim.demand.setting import Setting
from market_sim.market import group_chances, mean_group_size, review_times, selling_cost
from market_sim.strategies.bayesian.seller import Seller

_SEASONS, _DECISIONS = (24, 96), 2000
"""The fewest and the most seasons to simulate. Within that range, they make about this many
decisions in all.
"""
_DRAWS = 10
"""How often the coming period's sales are drawn for each curve."""


class Forecast(NamedTuple):
    """Equally likely ways for the season to go on. Arrays have a row for each."""

    times: Floats
    """Now, each later decision, and the end."""
    stock: Floats
    """The items left at each of those times."""
    prices: Floats
    """The price from each of those times to the next. It is NaN once the stock has gone."""
    profits: Floats
    """The profit from now on, with the salvage value of what is left."""


def rest_of_season(seller: Seller, setting: Setting, price: float) -> Forecast:
    """The next price is `price`, and `auto` chooses the later ones."""
    market, rng = setting.info, np.random.default_rng(0)
    later = [time for time in review_times(market)[:: seller.stride] if time > seller.time]
    times = [seller.time, *later, market.horizon]
    seasons = int(np.clip(_DECISIONS // len(times), *_SEASONS))
    players, rates = [seller.copy() for _ in range(seasons)], np.zeros(seasons)
    stock = np.full((seasons, len(times)), float(seller.inventory))
    prices = np.full((seasons, len(times) - 1), np.nan)
    highest = price if market.limits and market.limits.markdowns_only else np.inf
    for step, (start, end) in enumerate(itertools.pairwise(times)):
        if not len(selling := np.flatnonzero(stock[:, step])):
            stock[:, step:] = 0
            break
        for season in selling:
            prices[season, step] = min(players[season].price(), highest) if step else price
            buyers, curves = seller.demand(prices[season, step], start, end)
            rates[season] = curves[int((season + 0.5) * len(curves) / seasons)]
        visitors, wanted = _draw(setting, buyers, rates, rng)
        sold = np.minimum(wanted, _sellable(setting, stock[:, step]))
        stock[:, step + 1] = stock[:, step] - sold
        for season in selling:
            players[season].book(prices[season, step], int(sold[season]), visitors[season], end)
    margins = np.nansum((prices - selling_cost(market)) * -np.diff(stock), axis=1)
    return Forecast(np.array(times), stock, prices, margins + market.salvage * seller.inventory)


def next_sales(seller: Seller, setting: Setting, price: float, end: float) -> Floats:
    """Equally likely numbers of items sold at this price, from now until `end`."""
    buyers, rates = seller.demand(price, seller.time, end)
    wanted = _draw(setting, buyers, rates.astype(float).repeat(_DRAWS), np.random.default_rng(0))[1]
    return np.minimum(wanted, _sellable(setting, np.array(float(seller.inventory))))


def _sellable(setting: Setting, stock: Floats) -> Floats:
    """The stock, less what no groups could take, such as the odd seat if all come in pairs."""
    sizes = list(group_chances(setting.info))
    return np.where(stock < min(sizes), 0, stock - stock % math.gcd(*sizes))


def _draw(
    setting: Setting, buyers: float, rates: Floats, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """For each sales rate, one period's visitors and the items that they want.

    A rate above 1 stands for more buyers than were forecast. The items that a given number of
    groups want are taken to be normal.
    """
    luck = [(rng.permutation(len(rates)) + 0.5) / len(rates) for _ in range(3)]
    means = max(buyers, 0) * np.maximum(rates, 1)
    fixed = isinstance(setting.clock, FixedClock)
    visitors = np.floor(means + luck[0]) if fixed else stats.poisson.ppf(luck[0], means)
    groups = stats.binom.ppf(luck[1], visitors, np.minimum(rates, 1))
    chances, size = group_chances(setting.info), mean_group_size(setting.info)
    variance = sum((each - size) ** 2 * chance for each, chance in chances.items())
    items = groups * size + stats.norm.ppf(luck[2]) * np.sqrt(groups * variance)
    return visitors, items.round().clip(groups * min(chances), groups * max(chances))
