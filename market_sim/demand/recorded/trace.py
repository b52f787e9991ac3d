"""A fixed set of recorded buyers."""

from typing import Any, ClassVar

import attrs
import numpy as np

from market_sim._support.arrays import Floats
from market_sim._support.kept_warnings import keeps_warnings
from market_sim._support.params import flag, one_of, param
from market_sim._support.streams import Purpose, stream_keys, uniforms
from market_sim.demand.arrivals.clocks import Clock, Listed, Regular
from market_sim.demand.distributions import discrete_law
from market_sim.demand.recorded.source import VALUE_NAMES, Recorded, array_param, time_array
from market_sim.demand.recorded.timestamps import (
    ABOUT_COUNTDOWN,
    column_of_times,
    from_season_start,
    warn_if_counting_down,
)
from market_sim.demand.values import Demand, Draw, Values
from market_sim.errors import InputError, warn
from market_sim.market import MarketInfo
from market_sim.tables.options import time_columns
from market_sim.tables.reader import Column


@keeps_warnings
@attrs.frozen(slots=False)
class Trace(Recorded, Demand):
    """A fixed set of buyers: as listed, shuffled, or sorted by value."""

    kind: ClassVar[str] = "trace"
    values: Floats | None = array_param("the values, in place of a file")
    times: Floats | None = array_param("their arrival times, in place of a file", time_array)
    time_column: Any = param(
        time_columns,
        "the column of arrival times, or a list of two columns: date and clock time",
        None,
        kw_only=True,
    )
    countdown: bool | None = param(flag, ABOUT_COUNTDOWN, None, kw_only=True)
    order: str = param(
        one_of("given", "random", "rising", "falling"),
        "the buyers' order: given, random (shuffled in each replication), rising or falling",
        "given",
        kw_only=True,
    )
    _end: float | None = attrs.field(init=False, repr=False, default=None)

    def __attrs_post_init__(self) -> None:
        columns = [Column(self.column, "amount", "column", VALUE_NAMES)]
        if self.time_column is not None:
            columns.append(column_of_times(self.time_column, "time_column", self.countdown))
        table = self._load(columns, values=self.values, times=self.times)
        if len(self._data) > 1:
            warn_if_counting_down(table, self.countdown)
            end = float(self._data[1].max()) if self.countdown else None
            times, order = from_season_start(self._data[1], end)
            object.__setattr__(self, "_shift", float(self._data[1].min() - times[0]))
            object.__setattr__(self, "_data", (self._data[0][order], times))
            object.__setattr__(self, "_end", end)
        elif self.countdown:
            raise InputError("needs time_column or times", "countdown")

    def _largest_value(self) -> float:
        return float(self._data[0].max())

    def _clock(self, buyers: int | None, has_arrivals: bool) -> Clock | None:
        rows, timed = len(self._data[0]), len(self._data) > 1
        if has_arrivals and timed:
            raise InputError("has arrival times of its own, so there can be no [arrivals] as well")
        if has_arrivals:
            return None
        buyers = buyers or rows
        if buyers > rows:
            advice = "leave it out, or draw from the values with kind 'empirical'"
            raise InputError(f"has {rows:,} buyers, but market.buyers is {buyers:,}; {advice}")
        if buyers < rows:
            warn(f"only the first {buyers:,} of the trace's {rows:,} buyers come")
        if not timed:
            return Regular(buyers)
        return self._dated(Listed(self._data[1][:buyers], self._end, None))

    def _values(self, market: MarketInfo) -> "FixedSet":
        return FixedSet(self._data[0], self.order, market)


class FixedSet(Values):
    """Given values in some order. If more buyers come than there are values, they start over."""

    def __init__(self, values: Floats, order: str, market: MarketInfo) -> None:
        self.values = np.minimum(values, market.max_price)
        self.laws = [discrete_law(values, None, market)]
        self._order, self._market = order, market

    def first(self, count: int) -> "FixedSet":
        """The set of only the first `count` values."""
        return FixedSet(self.values[:count], self._order, self._market)

    def open(self, seed: int, replications: range) -> Draw:
        values = self.values
        if self._order == "random":
            keys = stream_keys(seed, replications, Purpose.VALUES)
            values = values[uniforms(keys, 0, len(values))[0].argsort(kind="stable")]
        elif self._order != "given":
            values = np.sort(values)[:: 1 if self._order == "rising" else -1]

        def draw(first: int, times: Floats) -> tuple[Floats, None]:
            return values[np.arange(first, first + len(times)) % len(values)][np.newaxis], None

        return draw
