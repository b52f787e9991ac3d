"""Recorded arrival times."""

from typing import Any, ClassVar

import attrs
import numpy as np

from market_sim._support.arrays import Floats
from market_sim._support.kept_warnings import keeps_warnings
from market_sim._support.params import flag, number, param
from market_sim.demand.arrivals.clocks import Arrivals, Clock, Listed, sellers_forecast
from market_sim.demand.recorded.source import Recorded, array_param, time_array
from market_sim.errors import InputError, quoted, warn
from market_sim.tables.options import time_columns
from market_sim.tables.periods import counts_down
from market_sim.tables.reader import Column, Table

_TIME_NAMES = ("time", "times", "timestamp", "date", "day")
ABOUT_COUNTDOWN = "true if the times count down to the season's end, as days before a flight do"


@keeps_warnings
@attrs.frozen(slots=False)
class Timestamps(Recorded, Arrivals):
    """Buyers arrive at recorded times. The seller expects market.buyers, at an even pace."""

    kind: ClassVar[str] = "timestamps"
    replaces_buyers: ClassVar[bool] = False
    column: Any = param(
        time_columns,
        "the column of times, by name or number, or a list of two: date and clock time",
        None,
        kw_only=True,
    )
    times: Floats | None = array_param("the arrival times, in place of a file", time_array)
    horizon: float | None = param(
        number(above=0), "the season's length; default: the last time", None, kw_only=True
    )
    countdown: bool | None = param(flag, ABOUT_COUNTDOWN, None, kw_only=True)
    _end: float | None = attrs.field(init=False, repr=False, default=None)

    def __attrs_post_init__(self) -> None:
        column = column_of_times(self.column, "column", self.countdown)
        warn_if_counting_down(self._load([column], times=self.times), self.countdown)
        longest = float(self._data[0].max())
        end = (self.horizon or longest) if self.countdown else None
        if end is not None and end < longest:
            raise InputError(f"is less than the longest time left, {longest:g}", "horizon")
        times, _ = from_season_start(self._data[0], end)
        object.__setattr__(self, "_shift", float(self._data[0].min() - times[0]))
        object.__setattr__(self, "_data", (times,))
        object.__setattr__(self, "_end", end)
        if self.horizon is not None and self.horizon < times[-1]:
            raise InputError(f"is before the last arrival, at {times[-1]:g}", "horizon")

    def _clock(self, buyers: int | None) -> Clock:
        horizon = self.horizon or self._end
        return self._dated(Listed(self._data[0], horizon, sellers_forecast(buyers)))


def column_of_times(choice: Any, key: str, countdown: bool | None) -> Column:
    if not isinstance(choice, tuple):
        usual = ("lead time", *_TIME_NAMES) if countdown else _TIME_NAMES
        return Column(choice, "duration" if countdown else "time", key, usual)
    if countdown:
        raise InputError("needs one column of times left, not a date and a clock", "countdown")
    return Column(choice[0], "time", key, clock=choice[1])


def warn_if_counting_down(table: Table | None, countdown: bool | None) -> None:
    if table and countdown is None and counts_down(table.names[-1]):
        warn(
            f"the column {quoted(table.names[-1])} was read as time since the season's start; if "
            "it counts down to the end, set countdown = true, and if not, countdown = false"
        )


def from_season_start(times: Floats, end: float | None) -> tuple[Floats, Any]:
    """The times in rising order, and that order. Times far from 0 count from the first.

    With `end`, the given times count down to it.
    """
    if end is not None:
        times = end - times
    order = times.argsort(kind="stable")
    if (np.diff(times) < 0).any():
        warn("the rows are not in order of time; buyers arrive by their times")
    times = times[order]
    if end is None and (times[0] < 0 or times[0] > times[-1] - times[0] > 0):
        warn(f"times are counted from the first arrival, at {times[0]:.12g}")
        times = times - times[0]
    return times, order
