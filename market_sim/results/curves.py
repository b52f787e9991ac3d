"""How a season unfolds on average, in a size that grows with neither buyers nor replications."""

import attrs
import numpy as np

from market_sim._support.arrays import Floats, Ints
from market_sim._support.jit import compiled
from market_sim.engines.outcome import ASKED, OFFERS, REVENUE, STOCK, Outcome
from market_sim.market import MarketInfo

SERIES = ("revenue", "regret", "inventory", "price")
"""At each checkpoint: revenue so far, regret so far (in profit), items on sale, and the mean price
offered since the checkpoint before."""


@attrs.frozen(eq=False)
class Curves:
    """One strategy's curves. Those of separate replications add up with `+`."""

    moments: Floats
    """By series and checkpoint: the replications that have a value, its mean, and the sum of its
    squared deviations."""
    offers_by_price: Ints
    first_prices: Floats
    """The "price" series of the first replication alone. NaN where it made no offer."""

    @classmethod
    def of(cls, outcome: Outcome, market: MarketInfo, benchmark: Floats | None) -> "Curves":
        """`benchmark` is its profit so far, if known: a row per replication, or one for all."""
        checkpoints = outcome.totals.shape[1]
        regrets = (np.nan if benchmark is None else benchmark) - outcome.profit_so_far(market)
        moments, first = np.zeros((len(SERIES), checkpoints, 3)), np.empty(checkpoints)
        compiled(_accumulate)(outcome.totals, np.ascontiguousarray(regrets), moments, first)
        return cls(moments, outcome.offers_by_price, first)

    def __add__(self, later: "Curves") -> "Curves":
        (n_a, mean_a, squares_a), (n_b, mean_b, squares_b) = self.moments.T, later.moments.T
        gap, share = mean_b - mean_a, n_b / np.maximum(n_a + n_b, 1)
        merged = [n_a + n_b, mean_a + gap * share, squares_a + squares_b + gap**2 * n_a * share]
        offers = self.offers_by_price + later.offers_by_price
        return Curves(np.array(merged).T, offers, self.first_prices)

    def series(self, name: str) -> tuple[Floats, Floats, Floats]:
        """At each checkpoint: the count, the mean and the standard deviation. NaN if undefined."""
        count, mean, squares = self.moments[SERIES.index(name)].T
        spread = np.sqrt(squares / np.where(count > 1, count - 1, np.nan))
        return count, np.where(count > 0, mean, np.nan), spread


def _accumulate(totals: Floats, regrets: Floats, moments: Floats, first: Floats) -> None:
    for row in range(totals.shape[0]):
        offers = asked = 0.0
        for checkpoint in range(totals.shape[1]):
            now = totals[row, checkpoint]
            _include(moments[0, checkpoint], now[REVENUE])
            _include(moments[1, checkpoint], regrets[row, checkpoint])
            _include(moments[2, checkpoint], now[STOCK])
            price = np.nan
            if now[OFFERS] > offers:
                price = (now[ASKED] - asked) / (now[OFFERS] - offers)
                _include(moments[3, checkpoint], price)
            if row == 0:
                first[checkpoint] = price
            offers, asked = now[OFFERS], now[ASKED]


def _include(moments: Floats, value: float) -> None:
    """Welford's update."""
    moments[0] += 1
    gap = value - moments[1]
    moments[1] += gap / moments[0]
    moments[2] += gap * (value - moments[1])
