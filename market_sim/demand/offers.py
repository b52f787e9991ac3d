"""Demand fitted from a seller's own offers: prices, and who said yes."""

import hashlib
from functools import cached_property
from typing import Any, ClassVar

import attrs
import numpy as np

from market_sim._support.arrays import Floats
from market_sim._support.kept_warnings import keeps_warnings
from market_sim._support.params import number, one_of, param
from market_sim.demand.answers.evidence import Evidence, from_offers
from market_sim.demand.answers.layouts.counts import too_many
from market_sim.demand.answers.layouts.layout import Wanted
from market_sim.demand.answers.layouts.recognise import read_answers
from market_sim.demand.distributions import discrete_law
from market_sim.demand.laws import Law
from market_sim.demand.recorded.source import amounts, array_param, as_array
from market_sim.demand.values import Distribution
from market_sim.errors import InputError, printable, under, warn
from market_sim.market import MarketInfo
from market_sim.tables.frames import Source, table_source
from market_sim.tables.grid import Column
from market_sim.tables.options import TableOptions, column_name, labels, option_name
from market_sim.tables.sales_columns import PRICE_NAMES

_ACCEPTED_NAMES = ("accepted", "accept", "sold", "bought", "purchased", "sales", "purchases")
_OFFERS_NAMES = ("offers", "trials", "impressions", "visitors")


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


@keeps_warnings
@attrs.frozen(slots=False, kw_only=True)
class Offers(Distribution, TableOptions):
    """Demand fitted from your own offers, each answered with a yes or a no.

    It is cautious about prices that were not offered. A price between two that were offered sells
    at the rate of the higher one, and a price above them all does not sell.
    """

    kind: ClassVar[str] = "offers"
    file: Source | None = param(
        table_source, "a CSV, TSV, Excel or Parquet file", None, kw_only=False
    )
    price_column: str | int | None = param(
        column_name, "the column of prices, by name or number; default detected", None
    )
    accepted_column: str | int | None = param(
        column_name, "the column of yes or no, or of how many said yes; default detected", None
    )
    offers_column: str | int | None = param(
        column_name, "the column of how many offers a row stands for", None
    )
    refused_column: str | int | None = param(column_name, "the column of how many said no", None)
    person_column: str | int | None = param(
        column_name, "the column that says who gave each answer", None
    )
    yes: tuple[str, ...] | None = param(
        labels, "the label that means yes, or a list of such labels", None
    )
    prices: Floats | None = array_param("the prices, in place of a file")
    accepted: Floats | None = array_param(
        "for each of prices, 1 for yes or 0 for no, or how many said yes", _counts
    )
    offers: Floats | None = array_param("for each of prices, how many offers were made; default 1")
    curve: str = param(
        one_of("estimate", "low", "high"),
        "which curve to use: estimate, or the low or high edge of the confidence band",
        "estimate",
    )
    confidence: float = param(number(least=0.5, most=0.99), "the band's confidence level", 0.95)
    _evidence: Evidence = attrs.field(init=False, repr=False, eq=False)
    _sha256: str = attrs.field(init=False, repr=False)

    def __attrs_post_init__(self) -> None:
        evidence, digest = self._from_arrays() if self.file is None else self._from_file(self.file)
        object.__setattr__(self, "_evidence", evidence)
        object.__setattr__(self, "_sha256", digest)

    def _from_arrays(self) -> tuple[Evidence, str]:
        if self.prices is None or self.accepted is None:
            raise InputError("give either file, or prices and accepted")
        for key in ("where", "yes", "refused_column", "person_column"):
            if getattr(self, key):
                raise InputError("needs a file or a data frame", key)
        offers = np.ones(len(self.prices)) if self.offers is None else self.offers
        if not len(self.prices) == len(self.accepted) == len(offers):
            raise InputError("prices, accepted and any offers must have the same length")
        if len(bad := np.flatnonzero(self.accepted > offers)):
            problem = too_many(self.accepted[bad[0]], offers[bad[0]])
            advice = "; for counts per price, give offers too" if self.offers is None else ""
            raise InputError(problem + advice, f"accepted.{bad[0]}")
        rows = (self.prices, self.accepted, offers)
        with under("offers"):
            return from_offers(*rows), hashlib.sha256(np.array(rows).tobytes()).hexdigest()

    def _from_file(self, file: Source) -> tuple[Evidence, str]:
        if any(array is not None for array in (self.prices, self.accepted, self.offers)):
            raise InputError("give either file, or prices and accepted")
        keys = ("offers_column", "refused_column", "person_column")
        given = [key for key in keys if getattr(self, key) is not None]
        given += ["yes"] * bool(self.yes and self.refused_column is not None)
        if len(given) > 1:
            raise InputError(f"cannot go with {option_name(given[0])}; leave one out", given[1])
        accepted = Column(self.accepted_column, "answer", "accepted_column", _ACCEPTED_NAMES)
        wanted = Wanted(
            price=Column(self.price_column, "amount", "price_column", PRICE_NAMES),
            accepted=accepted._replace(yes=self.yes or ()),
            offers=Column(self.offers_column, "size", "offers_column", _OFFERS_NAMES),
            refused=Column(self.refused_column, "count", "refused_column"),
            person=Column(self.person_column, "text", "person_column", optional=True),
            decimal=self.decimal,
        )
        return read_answers(file, wanted, self)

    @cached_property
    def _steps(self) -> tuple[Floats, Floats]:
        """Values and their weights. Each buyer gets the lowest value that fits the curve."""
        if self.curve == "estimate":
            rates = self._evidence.estimate()
        else:
            rates = self._evidence.band(self.confidence)[0 if self.curve == "low" else 2]
        values = np.append(0.0, self._evidence.tally.prices)
        weights = -np.diff(rates, prepend=1, append=0)
        return values[weights > 0], weights[weights > 0]

    def _record(self) -> dict[str, Any]:
        keys = {k: v for k, v in self._table().items() if not isinstance(v, np.ndarray)}
        values, weights = self._steps
        same = {"kind": "discrete", "values": values, "weights": weights}
        return {**keys, "sha256": self._sha256, "equivalent": same}

    def _largest_value(self) -> float:
        return float(self._evidence.tally.prices[-1])

    def _law(self, market: MarketInfo) -> Law:
        highest = self._largest_value()
        if (market.prices[-1] if market.prices else market.max_price) > highest:
            warn(f"no price above {highest:.12g} was offered, so here nobody pays more than that")
        if self._evidence.tally.sold == self._evidence.tally.offers.sum():
            warn("nobody refused an offer; if the data has only the sales, add the refusals")
        for warning in self._evidence.rows.warnings if self._evidence.rows else ():
            warn(f"{printable(self.file)}: {warning}")
        return discrete_law(*self._steps, market)


def evidence_of(demand: Offers) -> Evidence:
    """The answers that `demand` was fitted from."""
    return demand._evidence  # noqa: SLF001
