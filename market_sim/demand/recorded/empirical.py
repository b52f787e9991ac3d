"""Independent draws from recorded values."""

from functools import cached_property
from typing import Any, ClassVar

import attrs
import numpy as np

from market_sim._support.arrays import Floats
from market_sim._support.kept_warnings import keeps_warnings
from market_sim._support.params import param
from market_sim.demand.distributions import discrete_law
from market_sim.demand.laws import Law
from market_sim.demand.recorded.source import VALUE_NAMES, Recorded, array_param
from market_sim.demand.values import Distribution
from market_sim.errors import InputError, printable, quoted, warn
from market_sim.market import MarketInfo
from market_sim.tables.options import column_name, option_name
from market_sim.tables.reader import Column, Table
from market_sim.tables.tallies import has_distinct_rows, is_named_like_a_count, unread_numbers

_MAX_RECORDED_VALUES = 100_000
"""A log's first line holds an empirical distribution with up to this many distinct values."""
_FAR_ABOVE = 5
"""A few values stand far above the rest if they are at least this many times the next."""


@keeps_warnings
@attrs.frozen(slots=False)
class Empirical(Recorded, Distribution):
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
        columns = [Column(self.column, "amount", "column", VALUE_NAMES)]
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
        if len(values) > _MAX_RECORDED_VALUES:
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
