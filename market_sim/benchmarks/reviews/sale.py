"""A sale with reviews as a table of sales rates: all that the dynamic programme needs."""

import functools
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import attrs
import numpy as np

from market_sim._support.arrays import Floats, Ints, weighted_sum
from market_sim.benchmarks.counts import SINGLES, Counts, count_range, items_wanted
from market_sim.demand.arrivals.clocks import FixedClock, IndependentClock
from market_sim.demand.setting import Setting
from market_sim.demand.values import IndependentValues
from market_sim.market import (
    Limits,
    MarketInfo,
    group_chances,
    review_times,
    reviews_between_changes,
    selling_cost,
)


class Period(NamedTuple):
    """The buyers between two reviews, who may follow several laws."""

    buyers: Floats
    """How many follow each law."""
    rates: Floats
    """The share who say yes: a row for each law, and a column for each price."""


@attrs.frozen(eq=False, slots=False)
class Sale:
    """`market` gives the stock, costs, groups and limits. `prices` are the allowed ones, rising."""

    market: MarketInfo
    prices: Floats
    periods: Sequence[Period]
    poisson: bool
    """Whether a period's `buyers` are the means of Poisson counts, and not exact counts."""

    @classmethod
    def of(cls, setting: Setting, prices: Floats) -> "Sale":
        """The sale of a setting, which must have reviews and independent buyers."""
        clock, values = setting.clock, setting.values
        assert isinstance(clock, IndependentClock)
        assert isinstance(values, IndependentValues)
        reviews = np.array(review_times(setting.info))
        starts = np.union1d(reviews, values.ends[:-1])
        buyers = np.diff(clock.buyers_before(np.append(starts[1:], np.inf)), prepend=0.0).clip(0)
        regimes = values.regimes[values.ends[:-1].searchsorted(starts, side="right")]
        rates = np.array([law.sales_rate(prices) for law in values.laws])
        cuts, periods = starts.searchsorted(reviews[1:]), []
        for counts, laws in zip(np.split(buyers, cuts), np.split(regimes, cuts), strict=True):
            used, places = np.unique(laws, return_inverse=True)
            periods.append(Period(np.bincount(places, counts).astype(np.float64), rates[used]))
        return cls(setting.info, prices, periods, not isinstance(clock, FixedClock))

    @property
    def limits(self) -> Limits:
        """The market's limits."""
        return self.market.limits or Limits()

    @property
    def margins(self) -> Floats:
        """What a sale at each price adds to profit."""
        return self.prices - selling_cost(self.market)

    @functools.cached_property
    def sizes(self) -> Mapping[int, float]:
        """The chance of each group size."""
        return group_chances(self.market)

    @property
    def hold(self) -> int:
        """How many periods a new price must stand."""
        return min(reviews_between_changes(self.limits), len(self.periods))

    @property
    def max_changes(self) -> int | None:
        """The limit on changes, or None if the season has no room for more than that anyway."""
        most = self.limits.max_changes
        return most if most is not None and most < (len(self.periods) - 1) // self.hold else None

    @property
    def remembers_price(self) -> bool:
        """Whether the standing price matters to what can be done."""
        limits = self.limits
        restricted = limits.markdowns_only or limits.max_step is not None
        return restricted or self.max_changes is not None or self.hold > 1

    @functools.cached_property
    def willing(self) -> Floats:
        """How many buyers say yes on average: a row for each period, a column for each price."""
        return np.array([weighted_sum(*period) for period in self.periods])

    @property
    def usable_stock(self) -> int:
        """The stock, less what could not be sold at any price. More than this changes nothing."""
        most = count_range(self.willing.max(axis=1).sum(keepdims=True), self.sizes)[1]
        return min(self.market.inventory, int(most[0]))

    def items_wanted(self, period: int, prices: Ints | slice) -> Counts:
        """The items that a period would sell with ample stock, at the prices in these places."""
        buyers, rates = self.periods[period]
        return items_wanted(buyers, rates[:, prices], self.poisson, self.sizes)

    def groups_willing(self, period: int, prices: Ints | slice) -> list[Floats]:
        """For each of these prices, the chances that 0, 1, 2, ... groups say yes."""
        buyers, rates = self.periods[period]
        first, chances = items_wanted(buyers, rates[:, prices], self.poisson)
        last = count_range(self.willing[period, prices], SINGLES)[1]
        return [
            np.concatenate([np.zeros(start), row[: end - start + 1]])
            for start, end, row in zip(first, last, chances, strict=True)
        ]

    def always_fits(self, period: int) -> Ints:
        """For each price, a stock from which on no group of the period is turned away."""
        return count_range(self.willing[period], self.sizes)[1]
