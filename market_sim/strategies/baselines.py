"""The prices of the baselines that the paper argues against."""

from collections.abc import Sequence

import numpy as np

from market_sim._support.arrays import Floats
from market_sim.market import MarketInfo
from market_sim.strategies.grids import given_prices


def baseline_prices(
    market: MarketInfo, own: Sequence[float] | None, grid: int | None, default: int, bend: float = 1
) -> tuple[Floats, dict[str, int], tuple[str, ...]]:
    """Listed prices, or else G at (i/G)^bend of the ceiling; with parameters and any warning."""
    if (listed := given_prices(market, own)) is not None:
        return listed, {}, ("grid is not used, as the prices are listed",) if grid else ()
    count = grid or default
    return market.max_price * (np.arange(1, count + 1) / count) ** bend, {"grid": count}, ()
