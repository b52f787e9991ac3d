"""The prices that a policy chooses from, where the market has no list of them."""

import math

import numpy as np

from market_sim._support.arrays import Floats, weighted_sum
from market_sim.benchmarks.hull import Hull
from market_sim.benchmarks.season import Season

GRID = 200
"""About how many prices the grid has, unless a small `max_step` asks for more."""


def price_grid(season: Season, best_price: float) -> Floats:
    """Round prices in even ratios, the values that many buyers share, and the best fixed price.

    The grid starts at the price that is best with unlimited stock, as no lower one can pay. It ends
    where hardly anybody would buy in the whole season.
    """
    market, laws = season.market, season.laws
    reserves = [Hull.of(law, market, 1024).prices[-1] for law in laws]
    low = min(best_price, *reserves) or market.max_price
    marks = np.unique(np.concatenate([law.landmarks(max(64, 1024 // len(laws))) for law in laws]))
    rare = weighted_sum(season.buyers_by_law, season.sales_rates(marks)) < 0.01
    high = max(best_price, low, float(marks[rare].min(initial=marks[-1])))
    step = market.limits.max_step if market.limits else None
    count = min(max(GRID, math.ceil(4 * math.log(high / low) / (step or math.inf))), 5 * GRID)
    gap = max(math.log(high / low) / count, 1e-9)
    even = np.geomspace(low, high, count).tolist()
    grid = np.array([_rounded(price, gap) for price in even])
    atoms = np.unique(np.concatenate([law.atoms for law in laws]))
    if best_price > 0 and best_price not in atoms:
        best_price = _rounded(best_price, gap / 10)
    atoms = atoms[(atoms >= low) & (atoms <= high)]
    if len(atoms) > GRID:
        atoms = atoms[atoms.searchsorted(grid).clip(0, len(atoms) - 1)]
    if step is None and not any(law.continuous for law in laws):
        grid = grid[:0]  # a price between two values sells no more than the higher of them
    return np.unique(np.concatenate([grid, atoms, [best_price]]).clip(0, market.max_price))


def _rounded(price: float, share: float) -> float:
    """With as few decimals as tell apart prices that differ by this share."""
    return round(price, -math.floor(math.log10(price * share)))
