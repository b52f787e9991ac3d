"""Demand and arrivals made of the user's own data: a file's column, or an array."""

import hashlib
import re
from collections.abc import Sequence
from datetime import date
from functools import cached_property
from typing import Any, ClassVar

import attrs
import numpy as np

from market_sim._support.arrays import Floats
from market_sim._support.kept_warnings import keeps_warnings, kept_warnings
from market_sim._support.kinds import Kind
from market_sim._support.params import Check, flag, number, one_of, param
from market_sim._support.streams import Purpose, stream_keys, uniforms
from market_sim.demand.arrivals.clocks import Arrivals, Clock, Listed, Regular, sellers_forecast
from market_sim.demand.distributions import discrete_law
from market_sim.demand.laws import Law
from market_sim.demand.values import Demand, Distribution, Draw, Values
from market_sim.errors import InputError, printable, quoted, warn
from market_sim.market import MarketInfo
from market_sim.tables.dates import days_of, first_day_in
from market_sim.tables.frames import Source, table_source
from market_sim.tables.grid import BadCell, Cell, folded
from market_sim.tables.options import TableOptions, column_name, option_name, time_columns
from market_sim.tables.reader import Column, Table, read_table
from market_sim.tables.tallies import has_distinct_rows, is_named_like_a_count, unread_numbers

MAX_RECORDED_VALUES = 100_000
"""A log's first line holds an empirical distribution with up to this many distinct values."""
_VALUE_NAMES = ("value", "values", "wtp", "willingness to pay", "bid")
_TIME_NAMES = ("time", "times", "timestamp", "date", "day")
_COUNTS_DOWN = re.compile(
    r"\blead|\b(?:before|until|till|remaining|left|ahead|advance|prior|countdown|dbd|dtd)\b"
    r"|(?:day|hour|week|time)s? ?(?:to|out|before|until|left)"
)
_ABOUT_COUNTDOWN = "true if the times count down to the season's end, as days before a flight do"
_FAR_ABOVE = 5
"""A few values stand far above the rest if they are at least this many times the next."""


def as_array(given: object) -> Any:
    """`given` as an array. Masked entries are refused, as converting would uncover them."""
    if (mask := getattr(given, "mask", None)) is not None and np.ma.is_masked(given):
        advice = "drop the masked rows from every array, as .compressed() does, or fill them in"
        raise InputError(f"is masked; {advice}", str(np.flatnonzero(mask)[0]))
    try:
        return np.asarray(given)
    except ValueError:
        return np.asarray(None)


def amounts(given: object) -> Floats:
    """Check an array of numbers that are not negative."""
    if hasattr(type(given), "columns"):
        raise InputError("must be a list of numbers; give a data frame as file=")
    array = as_array(given)
    if array.ndim != 1 or not len(array) or array.dtype.kind not in "iuf":
        raise InputError(f"must be a list of one or more numbers, not {quoted(given)}")
    bad = np.flatnonzero(~((array >= 0) & np.isfinite(array)))
    if len(bad):
        raise InputError(f"must be a finite number, at least 0, not {array[bad[0]]}", str(bad[0]))
    return np.array(array, np.float64)


def _times(given: object) -> Floats:
    """Check an array of numbers, or of dates, which become days as those in a file do."""
    array = as_array(given)
    if array.ndim != 1 or not len(array):
        return amounts(given)
    if array.dtype.kind == "M":
        cells: list[Cell] = np.datetime_as_string(array.astype("datetime64[us]")).tolist()
    elif array.dtype == object and all(isinstance(item, date) for item in array):
        cells = [item.isoformat() for item in array]
    else:
        return amounts(given)
    notes: list[str] = []
    try:
        days = days_of(dict.fromkeys(cells), None, notes)
    except BadCell as bad:
        raise InputError(f"{quoted(bad.cell)} {bad.problem}", str(cells.index(bad.cell))) from None
    for note in notes:
        warn(note)
    return np.array([days[cell] for cell in cells])


def array_param(about: str, check: Check[Floats] = amounts, **options: Any) -> Any:
    """A field for an optional array, which compares by its content."""
    same = attrs.cmp_using(eq=np.array_equal)
    return param(check, about, None, eq=same, hash=False, **options)


@attrs.frozen(slots=False, kw_only=True)
class _Recorded(Kind, TableOptions):
    """A kind that reads its data once, when it is made."""

    file: Source | None = param(table_source, "a CSV, TSV, Excel or Parquet file", None)
    column: str | int | None = param(
        column_name, "the column of values, by name or number; default detected", None
    )
    _data: tuple[Floats, ...] = attrs.field(init=False, repr=False, eq=False)
    _sha256: str = attrs.field(init=False, repr=False)
    _shift: float = attrs.field(init=False, repr=False, eq=False, default=0.0)

    def _load(self, columns: Sequence[Column], **arrays: Floats | None) -> Table | None:
        """Take `columns` from the file, or else the `arrays`, of which the first is required."""
        key, table = next(iter(arrays)), None
        given = [array for array in arrays.values() if array is not None]
        if (self.file is None and arrays[key] is None) or (self.file is not None and given):
            raise InputError(f"give either file or {key}")
        if self.file is not None:
            table = read_table(self.file, columns, self)
            data, digest = table.columns, table.sha256
        elif len({len(array) for array in given}) > 1:
            raise InputError(f"{' and '.join(arrays)} must have the same length")
        else:
            data, digest = tuple(given), hashlib.sha256(np.array(given).tobytes()).hexdigest()
        object.__setattr__(self, "_data", data)
        object.__setattr__(self, "_sha256", digest)
        return table

    def _dated(self, clock: Listed) -> Listed:
        """The season starts `_shift` days after the midnight from which the times were read."""
        if (day := first_day_in(kept_warnings(self))) is not None:
            clock.first_day = day and day + self._shift
        return clock

    def _record(self) -> dict[str, Any]:
        keys = {k: v for k, v in self._table().items() if not isinstance(v, np.ndarray)}
        return {**keys, "rows": len(self._data[0]), "sha256": self._sha256}


@keeps_warnings
@attrs.frozen(slots=False)
class Empirical(_Recorded, Distribution):
    """Independent draws from your own values, such as a survey's answers."""

    kind: ClassVar[str] = "empirical"
    values: Floats | None = array_param("the values, in place of a file")
    weights: Floats | None = array_param(
        "how many people each value stands for, in place of a file", kw_only=True
    )
    weight_column: str | int | None = param(
        column_name,
        "the column of how many people each row stands for; default one each",
        None,
        kw_only=True,
    )

    def __attrs_post_init__(self) -> None:
        columns = [Column(self.column, "amount", "column", _VALUE_NAMES)]
        if self.weight_column is not None:
            if self.file is None:
                raise InputError("needs a file; beside values, give weights", "weight_column")
            columns.append(Column(self.weight_column, "amount", "weight_column"))
        if self.file is not None and self.weights is not None:
            raise InputError("go with values; for a file, set weight_column", "weights")
        table = self._load(columns, values=self.values, weights=self.weights)
        if len(self._data) > 1 and not 0 < self._data[1].max() < 1e100:
            key = "weights" if table is None else "weight_column"
            raise InputError("must have a weight above 0, and none of 1e100 or more", key)
        if table is not None and self.weight_column is None:
            _warn_if_tallied(printable(self.file), table)

    @cached_property
    def _tally(self) -> tuple[Floats, Any]:
        """The distinct values that have some weight, rising, and their weights."""
        values, place = np.unique(self._data[0], return_inverse=True)
        weights = np.bincount(place, self._data[1] if len(self._data) > 1 else None)
        return values[weights > 0], weights[weights > 0]

    def _record(self) -> dict[str, Any]:
        values, weights = self._tally
        if len(values) > MAX_RECORDED_VALUES:
            return super()._record()
        same = {"kind": "discrete", "values": values, "weights": weights}
        return {**super()._record(), "equivalent": same}

    def _largest_value(self) -> float:
        _warn_of_outliers(*self._tally)
        return float(self._tally[0][-1])

    def _law(self, market: MarketInfo) -> Law:
        return discrete_law(*self._tally, market)


def _warn_if_tallied(where: str, table: Table) -> None:
    names = list(filter(is_named_like_a_count, unread_numbers(table)))
    if names and has_distinct_rows(table):
        warn(
            f"{where}: each row counts as one person; if {quoted(names[0])} says how many gave "
            f"that answer, set {option_name('weight_column', names[0])}"
        )


def _warn_of_outliers(values: Floats, weights: Floats) -> None:
    """Warn of a few values far above the rest.

    The gap must be wide, with at most 2% of the answers above it, or one answer out of ten or more.
    """
    above, total = weights[::-1].cumsum()[::-1][1:], weights.sum()
    few = (above <= 0.02 * total) | ((above <= 1) & (total >= 10))
    gaps = np.flatnonzero(few & (values[:-1] > 0) & (values[1:] / _FAR_ABOVE >= values[:-1]))
    if len(gaps):
        warn(
            f"the largest value, {values[-1]:.12g}, stands far above the rest and may decide the "
            f"price: all but {100 * above[gaps[0]] / total:.2g}% are at most "
            f"{values[gaps[0]]:.12g}. If it is no real answer, remove it or set "
            f"{option_name('max_price')}"
        )


@keeps_warnings
@attrs.frozen(slots=False)
class Trace(_Recorded, Demand):
    """A fixed set of buyers: as listed, shuffled, or sorted by value."""

    kind: ClassVar[str] = "trace"
    values: Floats | None = array_param("the values, in place of a file")
    times: Floats | None = array_param("their arrival times, in place of a file", _times)
    time_column: Any = param(
        time_columns,
        "the column of arrival times, or a list of two columns: date and clock time",
        None,
        kw_only=True,
    )
    countdown: bool | None = param(flag, _ABOUT_COUNTDOWN, None, kw_only=True)
    order: str = param(
        one_of("given", "random", "rising", "falling"),
        "the buyers' order: given, random (shuffled in each replication), rising or falling",
        "given",
        kw_only=True,
    )
    _end: float | None = attrs.field(init=False, repr=False, default=None)

    def __attrs_post_init__(self) -> None:
        columns = [Column(self.column, "amount", "column", _VALUE_NAMES)]
        if self.time_column is not None:
            columns.append(_time_column(self.time_column, "time_column", self.countdown))
        table = self._load(columns, values=self.values, times=self.times)
        if len(self._data) > 1:
            _warn_if_counting_down(table, self.countdown)
            end = float(self._data[1].max()) if self.countdown else None
            times, order = _from_season_start(self._data[1], end)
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


@keeps_warnings
@attrs.frozen(slots=False)
class Timestamps(_Recorded, Arrivals):
    """Buyers arrive at recorded times. The seller expects market.buyers, at an even pace."""

    kind: ClassVar[str] = "timestamps"
    replaces_buyers: ClassVar[bool] = False
    column: Any = param(
        time_columns,
        "the column of times, by name or number, or a list of two: date and clock time",
        None,
        kw_only=True,
    )
    times: Floats | None = array_param("the arrival times, in place of a file", _times)
    horizon: float | None = param(
        number(above=0), "the season's length; default: the last time", None, kw_only=True
    )
    countdown: bool | None = param(flag, _ABOUT_COUNTDOWN, None, kw_only=True)
    _end: float | None = attrs.field(init=False, repr=False, default=None)

    def __attrs_post_init__(self) -> None:
        column = _time_column(self.column, "column", self.countdown)
        _warn_if_counting_down(self._load([column], times=self.times), self.countdown)
        longest = float(self._data[0].max())
        end = (self.horizon or longest) if self.countdown else None
        if end is not None and end < longest:
            raise InputError(f"is less than the longest time left, {longest:g}", "horizon")
        times, _ = _from_season_start(self._data[0], end)
        object.__setattr__(self, "_shift", float(self._data[0].min() - times[0]))
        object.__setattr__(self, "_data", (times,))
        object.__setattr__(self, "_end", end)
        if self.horizon is not None and self.horizon < times[-1]:
            raise InputError(f"is before the last arrival, at {times[-1]:g}", "horizon")

    def _clock(self, buyers: int | None) -> Clock:
        horizon = self.horizon or self._end
        return self._dated(Listed(self._data[0], horizon, sellers_forecast(buyers)))


def _time_column(choice: Any, key: str, countdown: bool | None) -> Column:
    if not isinstance(choice, tuple):
        usual = ("lead time", *_TIME_NAMES) if countdown else _TIME_NAMES
        return Column(choice, "duration" if countdown else "time", key, usual)
    if countdown:
        raise InputError("needs one column of times left, not a date and a clock", "countdown")
    return Column(choice[0], "time", key, clock=choice[1])


def _warn_if_counting_down(table: Table | None, countdown: bool | None) -> None:
    if table and countdown is None and _COUNTS_DOWN.search(folded(table.names[-1])):
        warn(
            f"the column {quoted(table.names[-1])} was read as time since the season's start; if "
            "it counts down to the end, set countdown = true, and if not, countdown = false"
        )


def _from_season_start(times: Floats, end: float | None) -> tuple[Floats, Any]:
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
