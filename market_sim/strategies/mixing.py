"""The linear programme of the strategies that mix prices, and the counts that they share.

Choose the chance x of each price to maximise sum gain x, with sum use x <= pace and sum x <= 1.
What is left over is the chance of no offer. The best mix has at most two prices: the ends of the
edge of the upper hull of the points (use, gain) and (0, 0) that lies over the pace.
"""

import math
from collections.abc import Sequence
from typing import ClassVar

import attrs

from market_sim._support.arrays import Floats
from market_sim._support.jit import kernel
from market_sim._support.params import param, whole
from market_sim.market import MAX_PRICES, MarketInfo, price_list
from market_sim.strategies.baselines import baseline_prices
from market_sim.strategies.grids import PRICE, column_of, make_table
from market_sim.strategies.protocol import Learner
from market_sim.strategies.sampling import draw_uniform

SHARE, OFFERS, SALES, USE, GAIN, _ROWS = range(PRICE + 1, PRICE + 7)


@attrs.frozen(slots=False, kw_only=True)
class Mixer(Learner):
    """The keys that these strategies share."""

    grid: int | None = param(
        whole(1, MAX_PRICES),
        "how many prices, closer at the low end; default grows as k^(1/4)",
        None,
    )
    prices: Sequence[float] | None = param(price_list, "prices to use in place of the grid", None)

    _fineness: ClassVar[float] = 2.5
    _bend: ClassVar[float] = 1.5
    """The default grid has G = fineness k^(1/4) prices, at (i/G)^bend of the ceiling. Both were
    chosen by measurement, for each strategy. An even grid does worse under a loose ceiling."""

    def _layout(self, market: MarketInfo) -> tuple[Floats, dict[str, int], tuple[str, ...]]:
        """The opening table, the resolved parameters and any warning."""
        count = max(2, round(self._fineness * min(market.inventory, market.buyers) ** (1 / 4)))
        prices, parameters, warnings = baseline_prices(
            market, self.prices, self.grid, count, self._bend
        )
        table = make_table(prices, _ROWS)
        table[SHARE] = prices / market.max_price
        return table, parameters, warnings


@kernel
def count_answer(table: Floats, price: float, sold: bool) -> int:
    """Add an answer to its price's counts, and return that price's column."""
    column = column_of(table, price)
    table[OFFERS, column] += 1
    table[SALES, column] += sold
    return column


@kernel
def mixed_price(slots: Floats, table: Floats, pace: float) -> float:
    """A price drawn from the best mix, or math.inf for no offer."""
    slow, fast, chance = best_mix(table, pace)
    column = fast if chance == 1 or draw_uniform(slots) < chance else slow
    return table[PRICE, column] if column >= 0 else math.inf


@kernel
def best_mix(table: Floats, pace: float) -> tuple[int, int, float]:
    """The slower-selling column (-1 for no offer), the faster one, and the chance of the faster.

    This is the simplex method: whichever point lies farthest above the edge replaces one end.
    """
    slow, slow_use, slow_gain = -1, 0.0, 0.0
    fast = _highest(table, 0.0)
    if table[USE, fast] <= pace:
        return slow, fast, 1.0
    while True:
        slope = (table[GAIN, fast] - slow_gain) / (table[USE, fast] - slow_use)
        best = _highest(table, slope)
        if table[GAIN, best] - slow_gain <= slope * (table[USE, best] - slow_use) + 1e-12:
            return slow, fast, (pace - slow_use) / (table[USE, fast] - slow_use)
        if table[USE, best] > pace:
            fast = best
        else:
            slow, slow_use, slow_gain = best, table[USE, best], table[GAIN, best]


@kernel
def _highest(table: Floats, worth: float) -> int:
    """The column with the most gain, after paying `worth` for its use. Ties go to the dearest."""
    best, highest = 0, -math.inf
    for column in range(table.shape[1]):
        margin = table[GAIN, column] - worth * table[USE, column]
        if margin >= highest:
            best, highest = column, margin
    return best
