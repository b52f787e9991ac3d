"""The linear programme of the strategies that mix prices, and the counts that they share.

Choose the chance x of each price to maximise sum gain x, with sum use x <= pace and sum x <= 1.
What is left over is the chance of no offer. The best mix has at most two prices: the ends of the
edge of the upper hull of the points (use, gain) and (0, 0) that lies over the pace.
"""

import math
from collections.abc import Sequence

import attrs
import numpy as np

from market_sim._support.arrays import Floats
from market_sim._support.params import param, whole
from market_sim.market import MAX_PRICES, MarketInfo, price_list
from market_sim.strategies.grids import first_at_least, listed_or_grid, margin_shares
from market_sim.strategies.protocol import Pricer, Strategy
from market_sim.strategies.sampling import Stream


@attrs.frozen(slots=False, kw_only=True)
class Mixer(Strategy):
    """The keys that these strategies share."""

    grid: int | None = param(
        whole(1, MAX_PRICES),
        "how many prices to try, spaced more closely at the low end; the default grows as k^(1/4)",
        None,
    )
    prices: Sequence[float] | None = param(price_list, "prices to use in place of the grid", None)


class MixingPricer(Pricer):
    """The default grid has G = fineness k^(1/4) prices, at (i/G)^bend of the ceiling. Both were
    chosen by measurement, for each strategy. An even grid does worse under a loose ceiling."""

    def __init__(
        self, market: MarketInfo, keys: Mixer, fineness: float = 2.5, bend: float = 1.5
    ) -> None:
        count = max(2, round(fineness * min(market.inventory, market.buyers) ** (1 / 4)))
        grid = listed_or_grid(market, keys.prices, keys.grid, count, bend)
        self.prices, self.parameters, self.warnings = grid
        self.shares = margin_shares(market, self.prices)
        self.offers, self.sales, self.uses, self.gains = np.zeros((4, len(self.prices)))
        self.rng = Stream()

    def count(self, price: float, sold: bool) -> int:
        """Add an answer to its price's counts, and return that price's arm."""
        arm = first_at_least(self.prices, price)
        self.offers[arm] += 1
        self.sales[arm] += sold
        return arm

    def mixed_price(self, pace: float) -> float:
        """A price drawn from the best mix, or math.inf for no offer."""
        slow, fast, chance = best_mix(self.uses, self.gains, pace)
        arm = fast if chance == 1 or self.rng.uniform() < chance else slow
        return self.prices[arm] if arm >= 0 else math.inf


def best_mix(uses: Floats, gains: Floats, pace: float) -> tuple[int, int, float]:
    """The slower-selling arm (-1 for no offer), the faster one, and the chance of the faster.

    This is the simplex method: whichever point lies farthest above the edge replaces one end.
    """
    slow, slow_use, slow_gain = -1, 0.0, 0.0
    fast = _highest(uses, gains, 0.0)
    if uses[fast] <= pace:
        return slow, fast, 1.0
    while True:
        slope = (gains[fast] - slow_gain) / (uses[fast] - slow_use)
        best = _highest(uses, gains, slope)
        if gains[best] - slow_gain <= slope * (uses[best] - slow_use) + 1e-12:
            return slow, fast, (pace - slow_use) / (uses[fast] - slow_use)
        if uses[best] > pace:
            fast = best
        else:
            slow, slow_use, slow_gain = best, uses[best], gains[best]


def _highest(uses: Floats, gains: Floats, worth: float) -> int:
    """The arm with the most gain, after paying `worth` for its use. Ties go to the dearest."""
    best, highest = 0, -math.inf
    for arm in range(len(uses)):
        margin = gains[arm] - worth * uses[arm]
        if margin >= highest:
            best, highest = arm, margin
    return best
