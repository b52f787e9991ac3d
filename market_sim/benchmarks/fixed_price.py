"""The best single price for a seller who knows the demand."""

import numpy as np

from market_sim._support.arrays import Floats, weighted_sum
from market_sim.benchmarks.season import Season

MAX_WORK = 5 * 10**7
"""The budget, in laws times candidate prices."""
_PEAKS = 4


def best_fixed_price(season: Season) -> tuple[float, float] | None:
    """The price that maximises p G(S(p)), and that revenue. None past the budget."""
    prices = _candidates(season)
    if len(prices) * len(season.laws) > MAX_WORK:
        return None
    revenues = _revenues(season, prices)
    best = int(revenues.argmax())
    found = [(float(prices[best]), float(revenues[best]))]
    if season.market.prices is None and any(law.continuous for law in season.laws):
        around = np.concatenate([[-1], revenues, [-1]])
        peaks = np.flatnonzero(
            (revenues >= around[:-2]) & (revenues >= around[2:]) & (revenues > 0)
        )
        for peak in peaks[np.argsort(-revenues[peaks], kind="stable")[:_PEAKS]]:
            found.append(_zoom(season, prices, int(peak)))
    return max(found, key=lambda pair: pair[1])


def _candidates(season: Season) -> Floats:
    if season.market.prices is not None:
        return np.array(season.market.prices)
    each = 2048 if len(season.laws) == 1 else max(64, 1024 // len(season.laws))
    return np.unique(np.concatenate([law.landmarks(each) for law in season.laws]))


def _revenues(season: Season, prices: Floats) -> Floats:
    """p G(S(p)), but 0 at prices that p min(k, n S(p)) shows to be clearly worse than the best."""
    rates = season.sales_rates(prices)
    willing = weighted_sum(season.buyers_by_law, rates)
    bounds = prices * np.minimum(season.market.inventory, willing)
    order = np.argsort(-bounds)
    revenues, best = np.zeros(len(prices)), 0.0
    for start in range(0, len(order), 256):
        batch = order[start : start + 256]
        if bounds[batch[0]] < 0.99 * best:
            break
        revenues[batch] = prices[batch] * season.sales(rates[:, batch])
        best = max(best, revenues[batch].max())
    return revenues


def _zoom(season: Season, prices: Floats, peak: int) -> tuple[float, float]:
    """Close in on the maximum between the neighbours of `prices[peak]`."""
    for _ in range(7):
        low, high = prices[max(peak - 1, 0)], prices[min(peak + 1, len(prices) - 1)]
        prices = np.union1d(np.linspace(low, prices[peak], 9), np.linspace(prices[peak], high, 9))
        revenues = prices * season.sales(season.sales_rates(prices))
        peak = int(revenues.argmax())
    return float(prices[peak]), float(revenues[peak])
