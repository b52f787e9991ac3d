"""A season of independent buyers, in the form that the exact benchmarks need."""

from collections.abc import Sequence

import attrs
import numpy as np

from market_sim._support.arrays import Floats, Ints
from market_sim.benchmarks.groups import expected_group_sales
from market_sim.benchmarks.sales import expected_sales
from market_sim.demand.arrivals.clocks import FixedClock, IndependentClock
from market_sim.demand.laws import Law
from market_sim.demand.setting import Setting
from market_sim.demand.values import IndependentValues
from market_sim.market import MarketInfo, mean_group_size


@attrs.frozen(eq=False)
class Season:
    """Stretch j brings `buyers[j]` buyers, whose values follow `laws[regimes[j]]`."""

    market: MarketInfo
    laws: Sequence[Law]
    regimes: Ints
    buyers: Floats
    poisson: bool
    """Whether `buyers` holds the means of Poisson counts, not exact counts."""

    @classmethod
    def of(cls, setting: Setting) -> "Season | None":
        """The season of a setting, or None if its buyers are not independent."""
        clock, values = setting.clock, setting.values
        if not (isinstance(clock, IndependentClock) and isinstance(values, IndependentValues)):
            return None
        ends = np.append(values.ends[:-1], np.inf)
        buyers = np.diff(clock.buyers_before(ends), prepend=0.0)
        kept = buyers > 0 if buyers.any() else np.arange(len(buyers)) == 0
        used, regimes = np.unique(values.regimes[kept], return_inverse=True)
        laws = [values.laws[regime] for regime in used]
        changes = np.flatnonzero(np.diff(regimes, prepend=-1))  # neighbours with one law are joined
        buyers, poisson = np.add.reduceat(buyers[kept], changes), not isinstance(clock, FixedClock)
        return cls(setting.info, laws, regimes[changes], buyers, poisson)

    @property
    def buyers_by_law(self) -> Floats:
        """How many buyers follow each law."""
        return np.bincount(self.regimes, self.buyers).astype(np.float64)

    def sales_rates(self, prices: Floats) -> Floats:
        """A row per law, and a column per price."""
        return np.array([law.sales_rate(prices) for law in self.laws])

    @property
    def stock_per_buyer(self) -> float:
        """The sales rate at which the buyers are expected to want exactly the whole stock."""
        wanted = float(self.buyers.sum()) * mean_group_size(self.market)
        return self.market.inventory / max(wanted, 1e-9)

    def sales(self, rates: Floats, buyers: Floats | None = None) -> Floats:
        """Expected items sold for each column of `rates`, which has a row per law.

        `buyers` says how many of each law have come. By default all have.
        """
        buyers = self.buyers_by_law if buyers is None else buyers
        if self.market.groups:
            return expected_group_sales(self.market, self.buyers.sum(), buyers, rates, self.poisson)
        return expected_sales(self.market.inventory, buyers, rates, self.poisson)
