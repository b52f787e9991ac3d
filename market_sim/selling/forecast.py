"""The likely rest of a season: `auto` plays it under each demand curve that it thinks possible."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from market_sim._support.arrays import Floats
from market_sim.demand.arrivals.clocks import FixedClock
from market_sim.demand.setting import Setting
from market_sim.market import group_chances, review_times
from market_sim.strategies.bayesian.seller import Seller

SEASONS = 96
_FEWEST_SEASONS, _DECISIONS = 24, 6000
"""A long sale gets fewer seasons, so that they have about this many decisions in all."""
_DRAWS = 50
"""How often the coming period's sales are drawn for each curve."""


class Forecast(NamedTuple):
    """Equally likely ways for the season to go on. Arrays have a row for each."""

    times: Floats
    """Now, each later decision, and the end."""
    stock: Floats
    """The items left at each of those times."""
    prices: Floats
    """The price from each of those times to the next. It is NaN once the stock has gone."""


def rest_of_season(seller: Seller, setting: Setting, price: float) -> Forecast:
    """The next price is `price`. The draws are fixed, so the same sales give the same forecast."""
    market, rng = setting.info, np.random.default_rng(0)
    later = [time for time in review_times(market)[:: seller.stride] if time > seller.time]
    times = [seller.time, *later, market.horizon]
    seasons = max(_FEWEST_SEASONS, min(SEASONS, _DECISIONS // len(times)))
    stock, prices = np.zeros((seasons, len(times))), np.full((seasons, len(times) - 1), np.nan)
    stock[:, 0] = seller.inventory
    for season in range(seasons):
        playing = seller.copy()
        for step, (start, end) in enumerate(itertools.pairwise(times)):
            prices[season, step] = posted = playing.price() if step else price
            buyers, rates = seller.demand(posted, start, end)
            curve = int((season + 0.5) * len(rates) / seasons)
            visitors, wanted = _draw(setting, buyers, rates[curve : curve + 1].tolist(), rng)
            playing.book(posted, min(int(wanted[0]), playing.inventory), visitors[0], end)
            stock[season, step + 1] = playing.inventory
            if not playing.inventory:
                break
    return Forecast(np.array(times), stock, prices)


def next_sales(seller: Seller, setting: Setting, price: float, end: float) -> Floats:
    """Equally likely numbers of items sold at this price, from now until `end`."""
    buyers, rates = seller.demand(price, seller.time, end)
    wanted = _draw(setting, buyers, rates.tolist() * _DRAWS, np.random.default_rng(0))[1]
    return np.minimum(wanted, seller.inventory)


def _draw(
    setting: Setting, buyers: float, rates: Sequence[float], rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """For each sales rate, one period's visitors and the items that they want.

    A rate above 1 stands for more buyers than were forecast.
    """
    means, chances = buyers * np.maximum(rates, 1), group_chances(setting.info)
    if isinstance(setting.clock, FixedClock):
        visitors = (means + rng.random(len(means))).astype(np.int64)
    else:
        visitors = rng.poisson(means)
    groups = rng.multinomial(rng.binomial(visitors, np.minimum(rates, 1)), list(chances.values()))
    return visitors.astype(float), groups @ np.array(list(chances), dtype=float)
