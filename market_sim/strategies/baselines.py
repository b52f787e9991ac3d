"""The prices of the baselines that the paper argues against."""

from collections.abc import Sequence

from market_sim._arrays import Floats
from market_sim.market import MarketInfo
from market_sim.strategies.grids import even_grid, given_prices


def baseline_prices(
    market: MarketInfo, own: Sequence[float] | None, grid: int | None, default: int
) -> tuple[Floats, dict[str, int], tuple[str, ...]]:
    """Listed prices, or else an even grid; with the resolved parameters, and any warning."""
    if (listed := given_prices(market, own)) is not None:
        return listed, {}, ("grid is not used, as the prices are listed",) if grid else ()
    return even_grid(market, grid or default), {"grid": grid or default}, ()
