"""The coming season, as the history suggests it: its length, its sales, and its best price."""

from typing import NamedTuple

import attrs
import numpy as np

from market_sim._support.arrays import Floats, Ints
from market_sim.benchmarks.sales import expected_sales
from market_sim.fitting.history.patterns import (
    TREND,
    Patterns,
    weekday,
    with_patterns,
    without_visitors,
)
from market_sim.fitting.history.periods import History
from market_sim.fitting.history.regression import Curve

MAX_PERIODS = 4000
_STEPS = 40
"""There are between this many allowed prices and two and a half times as many."""


class Season(NamedTuple):
    """What all groups together would sell with ample stock."""

    curve: Curve
    sales: Floats
    """In each period, at the mean price."""
    patterns: Patterns
    effects: dict[str, float]
    start: int
    """Its first period, as the history counts them."""

    def sold(self, prices: Floats, inventory: int | None, factor: Floats | float = 1.0) -> Floats:
        """The expected sales at each fixed price, if the demand is `factor` times the estimate."""
        demand = self.sales.sum() * self.curve(prices) * factor
        if inventory is None:
            return np.asarray(demand)
        return expected_sales(inventory, np.ones(1), demand[np.newaxis], poisson=True)


@attrs.frozen(kw_only=True)
class BestPrice:
    """The fixed price with the highest expected revenue in the coming season."""

    periods: int
    inventory: int | None
    price: float
    sold: float
    revenue: float
    revenue_low: float
    revenue_high: float
    """The range of expected revenue at `price`. One season's luck comes on top."""


def next_season(history: History, curve: Curve, periods: int | None) -> Season:
    """A season with the history's patterns, and with its controls as they were on average.

    A history that ended in a rush or a sell-out was one season, so its trend is repeated. Any other
    is carried on from its end, at the level that it had reached.
    """
    regression, patterns = with_patterns(without_visitors(history), curve)
    effects = regression.effects

    def pattern(period: Ints, trend_at: Floats, length: int) -> Floats:
        terms = patterns.terms(history, period, length)
        terms |= {TREND: trend_at} if patterns.trend else {}
        return np.asarray(np.exp(sum((effects[k] * x for k, x in terms.items()), 0.0 * period)))

    past = history.period.astype(float)
    plain = (
        regression.expected / curve(history.prices) / pattern(history.period, past, history.length)
    )
    first_rows = np.unique(history.period * history.groups + history.group, return_index=True)[1]
    level = (np.bincount(history.group, plain) / np.bincount(history.group[first_rows])).sum()
    length = periods or min(history.length, MAX_PERIODS)
    if patterns.rush or history.sold_out[history.period == history.period[-1]].all():
        start, trend_at = 0, np.linspace(0, history.length - 1, length).clip(max=past[-1])
    else:
        start, trend_at = history.length, np.full(length, past[-1])
    period = start + np.arange(length)
    sales = level * pattern(period, trend_at, start + length)
    if history.days == 1 and history.period[-1] >= 21:  # a weekday that never came is closed
        is_open = np.isin(weekday(history, period), weekday(history, history.period))
        sales = sales * is_open if is_open.any() else sales
    return Season(curve, sales, patterns, effects, start)


def price_range(history: History) -> tuple[float, float, float]:
    """The range of prices that the history covers, as (from, to, step) in round numbers.

    From 100 rows on, the cheapest and the dearest 1% of them do not count.
    """
    ends = np.quantile(history.prices, [0.01, 0.99], method="nearest")
    if len(history.prices) < 100 or ends[0] == ends[1]:
        ends = np.array([history.prices.min(), history.prices.max()])
    return rounded_range(*ends.tolist())


def rounded_range(low: float, high: float) -> tuple[float, float, float]:
    """Round prices from `low` to `high`, as (from, to, step)."""
    if high - low < 1e-6 * high:
        return low, low, low
    rough = (high - low) / _STEPS
    power = 10.0 ** np.floor(np.log10(rough))
    step = max(size * power for size in (1, 2, 5) if size * power <= rough * (1 + 1e-9))
    step = max(step, 0.01) if high - low >= 0.05 else step
    first, last = np.ceil(low / step - 1e-6) * step, np.floor(high / step + 1e-6) * step
    return float(f"{max(first, step):.12g}"), float(f"{last:.12g}"), float(f"{step:.12g}")


def prices_in(low: float, high: float, step: float) -> Floats:
    """Each price of a range."""
    count = round((high - low) / step) + 1
    return np.array([float(f"{low + n * step:.12g}") for n in range(count)])
