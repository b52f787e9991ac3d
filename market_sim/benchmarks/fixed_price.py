"""The best single price for a seller who knows the demand."""

import numpy as np

from market_sim._support.arrays import Floats, weighted_sum
from market_sim.benchmarks import groups
from market_sim.benchmarks.season import Season
from market_sim.market import mean_group_size, selling_cost

MAX_WORK = 5 * 10**7
"""The most work allowed, counted in laws times candidate prices."""
_PEAKS = 4


def best_fixed_price(season: Season) -> tuple[float, float] | None:
    """The price that maximises (p - selling cost) G(S(p)), and that margin.

    Returns None if the search would be too large.
    """
    market, prices = season.market, _candidates(season)
    if len(prices) * len(season.laws) > MAX_WORK:
        return None
    if market.groups and min(market.inventory, market.buyers) > groups.MAX_ITEMS:
        return None
    earnings = _earnings(season, prices)
    best = int(earnings.argmax())
    found = [(float(prices[best]), float(earnings[best]))]
    if season.market.prices is None and any(law.continuous for law in season.laws):
        around = np.concatenate([[-1], earnings, [-1]])
        peaks = np.flatnonzero(
            (earnings >= around[:-2]) & (earnings >= around[2:]) & (earnings > 0)
        )
        for peak in peaks[np.argsort(-earnings[peaks], kind="stable")[:_PEAKS]]:
            found.append(_zoom(season, prices, int(peak)))
    return max(found, key=lambda pair: pair[1])


def _candidates(season: Season) -> Floats:
    """No price below the cost of selling can be best."""
    market, cost = season.market, selling_cost(season.market)
    if market.prices is not None:
        return np.array([price for price in market.prices if price >= cost])
    each = 2048 if len(season.laws) == 1 else max(64, 1024 // len(season.laws))
    return np.unique(np.concatenate([law.landmarks(each) for law in season.laws]).clip(cost))


def _earnings(season: Season, prices: Floats) -> Floats:
    """Each price's expected margin, but 0 where even min(k, n S(p)) sales are clearly worse."""
    rates, margins = season.sales_rates(prices), prices - selling_cost(season.market)
    willing = weighted_sum(season.buyers_by_law, rates) * mean_group_size(season.market)
    bounds = margins * np.minimum(season.market.inventory, willing)
    order = np.argsort(-bounds)
    earnings, best = np.zeros(len(prices)), 0.0
    for start in range(0, len(order), 256):
        batch = order[start : start + 256]
        if bounds[batch[0]] < 0.99 * best:
            break
        earnings[batch] = margins[batch] * season.sales(rates[:, batch])
        best = max(best, earnings[batch].max())
    return earnings


def _zoom(season: Season, prices: Floats, peak: int) -> tuple[float, float]:
    """Close in on the maximum between the neighbours of `prices[peak]`."""
    for _ in range(7):
        low, high = prices[max(peak - 1, 0)], prices[min(peak + 1, len(prices) - 1)]
        prices = np.union1d(np.linspace(low, prices[peak], 9), np.linspace(prices[peak], high, 9))
        earnings = (prices - selling_cost(season.market)) * season.sales(season.sales_rates(prices))
        peak = int(earnings.argmax())
    return float(prices[peak]), float(earnings[peak])
