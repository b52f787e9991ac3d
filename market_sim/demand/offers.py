"""Demand fitted from a seller's own offers: prices, and who said yes."""

import hashlib
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar

import attrs
import numpy as np

from market_sim._support.arrays import Floats
from market_sim._support.params import number, one_of, param, path
from market_sim.demand.distributions import discrete_law
from market_sim.demand.isotonic import Tally, band, estimate
from market_sim.demand.laws import Law
from market_sim.demand.recorded import amounts, array_param, as_array
from market_sim.demand.values import Distribution
from market_sim.errors import InputError, quoted, warn
from market_sim.market import MarketInfo
from market_sim.tables.grid import folded
from market_sim.tables.options import TableOptions, column_name, option_name
from market_sim.tables.reader import Column, Table, read_table
from market_sim.tables.tallies import has_distinct_rows, is_named_like_a_count, unread_numbers

_PRICE_NAMES = ("price", "prices", "offered price", "offer price")
_ACCEPTED_NAMES = ("accepted", "accept", "sold", "bought", "purchased", "sales", "purchases")
_OFFERS_NAMES = ("offers", "trials", "impressions", "visitors")
_COUNT_NAMES = {"count", "n", "freq", "frequency", "weight", "shown", "views", "offered", "total"}
_MOST_OFFERS = 10**15
_FEW_ROWS = 20
"""So few rows, each with its own price, are likelier a summary than a log of single offers."""


def _counts(given: object) -> Floats:
    """Check an array of whole numbers. True and False count as 1 and 0."""
    if isinstance(given, list | tuple):
        given = [int(item) if isinstance(item, bool | np.bool_) else item for item in given]
    elif as_array(given).dtype == bool:
        given = np.asarray(given, np.float64)
    counts = amounts(given)
    if len(bad := np.flatnonzero(counts % 1)):
        raise InputError(f"must be a whole number, not {counts[bad[0]]:g}", str(bad[0]))
    return counts


@attrs.frozen(slots=False, kw_only=True)
class Offers(Distribution, TableOptions):
    """Fitted from your own yes-or-no offers; cautious between and above the prices offered.

    A price between two that were offered sells at the rate of the dearer, and a price above them
    all does not sell.
    """

    kind: ClassVar[str] = "offers"
    file: Path | None = param(path, "a CSV, TSV or Excel file", None, kw_only=False)
    price_column: str | int | None = param(column_name, "the prices, by name or number", None)
    accepted_column: str | int | None = param(column_name, "yes or no; or how many said yes", None)
    offers_column: str | int | None = param(column_name, "how many offers a row stands for", None)
    prices: Floats | None = array_param("the prices, in place of a file")
    accepted: Floats | None = array_param("for each, 1 or 0; or a count", _counts)
    offers: Floats | None = array_param("for each, the offers made; default 1", _counts)
    curve: str = param(
        one_of("estimate", "low", "high"),
        "estimate; or low or high, an edge of the confidence band",
        "estimate",
    )
    confidence: float = param(number(least=0.5, most=0.99), "the band's confidence level", 0.95)
    _tally: Tally = attrs.field(init=False, repr=False, eq=False)
    _sha256: str = attrs.field(init=False, repr=False)

    def __attrs_post_init__(self) -> None:
        rows, digest = self._from_arrays() if self.file is None else self._from_file(self.file)
        if not 0 < rows[2].sum() <= _MOST_OFFERS:
            where = self.file or "offers"
            raise InputError(f"{where}: there must be from 1 to {_MOST_OFFERS:.0e} offers in all")
        object.__setattr__(self, "_tally", Tally.of(*rows))
        object.__setattr__(self, "_sha256", digest)

    def _from_arrays(self) -> tuple[tuple[Floats, ...], str]:
        if self.prices is None or self.accepted is None:
            raise InputError("give either file, or prices and accepted")
        offers = np.ones(len(self.prices)) if self.offers is None else self.offers
        if not len(self.prices) == len(self.accepted) == len(offers):
            raise InputError("prices, accepted and any offers must have the same length")
        if len(bad := np.flatnonzero(self.accepted > offers)):
            problem = _too_many(self.accepted[bad[0]], offers[bad[0]])
            advice = "; for counts per price, give offers too" if self.offers is None else ""
            raise InputError(problem + advice, f"accepted.{bad[0]}")
        rows = (self.prices, self.accepted, offers)
        return rows, hashlib.sha256(np.array(rows).tobytes()).hexdigest()

    def _from_file(self, file: Path) -> tuple[tuple[Floats, ...], str]:
        if any(array is not None for array in (self.prices, self.accepted, self.offers)):
            raise InputError("give either file, or prices and accepted")
        price = Column(self.price_column, "amount", "price_column", _PRICE_NAMES)
        answer = Column(self.accepted_column, "answer", "accepted_column", _ACCEPTED_NAMES)
        offers = Column(self.offers_column, "count", "offers_column", _OFFERS_NAMES)
        one_per_row = [price, answer] if self.offers_column is None else []
        table = read_table(file, [price, answer._replace(cells="count"), offers], self, one_per_row)
        if len(table.columns) == 2:
            _warn_of_unread_counts(file, table)
            return (*table.columns, np.ones(len(table.lines))), table.sha256
        _, yes, made = table.columns
        if len(bad := np.flatnonzero(yes > made)):
            problem = _too_many(yes[bad[0]], made[bad[0]])
            raise InputError(
                f"{file}: line {table.lines[bad[0]]}: {problem}; are the columns swapped?"
            )
        return table.columns, table.sha256

    @cached_property
    def _steps(self) -> tuple[Floats, Floats]:
        """Values and their weights. Each buyer gets the lowest value that fits the curve."""
        if self.curve == "estimate":
            rates = estimate(self._tally)
        else:
            rates = band(self._tally, self.confidence)[0 if self.curve == "low" else 2]
        values, weights = np.append(0.0, self._tally.prices), -np.diff(rates, prepend=1, append=0)
        return values[weights > 0], weights[weights > 0]

    def _record(self) -> dict[str, Any]:
        keys = {k: v for k, v in self._table().items() if not isinstance(v, np.ndarray)}
        values, weights = self._steps
        same = {"kind": "discrete", "values": values, "weights": weights}
        return {**keys, "sha256": self._sha256, "equivalent": same}

    def _largest_value(self) -> float:
        return float(self._tally.prices[-1])

    def _law(self, market: MarketInfo) -> Law:
        highest = self._largest_value()
        if (market.prices[-1] if market.prices else market.max_price) > highest:
            warn(f"no price above {highest:.12g} was offered, so here nobody pays more than that")
        if self._tally.accepted.sum() == self._tally.offers.sum():
            warn("nobody refused an offer; if the data has only the sales, add the refusals")
        return discrete_law(*self._steps, market)


def tally_of(demand: Offers) -> Tally:
    """The offers that `demand` was fitted from."""
    return demand._tally  # noqa: SLF001


def _too_many(accepted: float, offers: float) -> str:
    return f"more accepted ({accepted:g}) than offered ({offers:g})"


def _warn_of_unread_counts(file: Path, table: Table) -> None:
    names = [name for name in table.other_names if folded(name) in {*_COUNT_NAMES, *_OFFERS_NAMES}]
    if has_distinct_rows(table):
        is_summary = len(table.lines) <= _FEW_ROWS and table.names[1] in table.numeric_names
        names += [n for n in unread_numbers(table) if is_summary or is_named_like_a_count(n)]
    if names:
        warn(
            f"{file}: each row counts as one offer; if {quoted(names[0])} counts offers, set "
            f"{option_name('offers_column', names[0])}, with the number accepted in place of "
            "yes or no"
        )
