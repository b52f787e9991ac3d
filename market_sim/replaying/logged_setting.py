"""The season that a log describes, with the log's own buyers."""

import functools
import warnings
from collections.abc import Iterator, Sequence
from typing import Any, ClassVar, NoReturn

import attrs
import numpy as np

from market_sim._support.arrays import Floats, Ints
from market_sim._support.kinds import Catalogue, K, Kind, plain
from market_sim.demand.arrivals.clocks import Arrivals, Clock
from market_sim.demand.catalogue import ARRIVALS, DEMANDS
from market_sim.demand.setting import Block, Reviews, Setting
from market_sim.demand.values import Demand, IndependentValues, Values
from market_sim.errors import AuditError, InputError, MarketWarning
from market_sim.events.header import UNRECORDED
from market_sim.events.spool import Spool
from market_sim.market import Market
from market_sim.replaying.audit.log_audit import Audited

_NOT_KEYS = ("name", "sha256", "rows")
_PLACE_KEYS = ("weight", "until")
"""These say where a demand stands inside another."""


def rebuilt(record: dict[str, Any], catalogue: Catalogue[K]) -> K | None:
    """The built-in kind that a record describes. None if building it would run a user's code or
    open a file, at any depth, or if the record does not say enough."""
    try:
        return catalogue.build(_safe_to_build(record))
    except (InputError, RecursionError):
        return None


def _safe_to_build(thing: Any) -> Any:
    if isinstance(thing, list):
        return [_safe_to_build(item) for item in thing]
    if isinstance(thing, dict) and isinstance(thing.get("equivalent"), dict):
        return _safe_to_build(
            {key: thing[key] for key in _PLACE_KEYS if key in thing} | thing["equivalent"]
        )
    if isinstance(thing, dict) and thing.get("file") is None:
        return {key: _safe_to_build(value) for key, value in thing.items() if key not in _NOT_KEYS}
    if isinstance(thing, dict) or (isinstance(thing, str) and ":" in thing):
        raise InputError("names a file or a user's class")
    return thing


class LoggedSetting(Setting):
    """The buyers are those of the log, except in a behaviour's earlier seasons.

    A demand or arrival process that cannot be rebuilt gets a stand-in of which nothing is known.
    """

    def __init__(
        self, log: Audited, behaviour: Kind | None = None, features: Sequence[Kind] = ()
    ) -> None:
        header, self._tables, self._path = log.header, log.tables, log.path
        self._replication, self._given = header.replication, (behaviour, features)
        buyers, horizon, arrivals = _season(log)
        market = attrs.evolve(header.market, buyers=buyers, max_price=header.max_price)
        self._record: dict[str, Any] = {
            "market": plain(market),
            "demand": header.demand,
            "arrivals": arrivals,
            "horizon": horizon,
        }
        extensions = {
            "behaviour": behaviour or header.behaviour,
            "features": features or header.features,
        }
        self._record |= plain({key: given for key, given in extensions.items() if given})
        demand, process = rebuilt(header.demand, DEMANDS), arrivals and rebuilt(arrivals, ARRIVALS)
        with warnings.catch_warnings(action="ignore", category=MarketWarning):
            self.known = bool(demand and (process or not arrivals)) and self._fit(
                market, demand, process or None
            )
            """Whether the demand and the arrivals were both rebuilt."""
            regular = not arrivals and horizon == buyers and _one_by_one(log.tables.buyers)
            fitted = self.known or (
                not demand
                and (process or regular)
                and self._fit(market, _UnknownDemand(), process or None)
            )
            stand_in = _UnknownArrivals(horizon)
            if not (fitted or self._fit(market, demand, stand_in)):
                super().__init__(market, _UnknownDemand(), stand_in, behaviour, features)
        if arrivals is None:
            self.arrivals = None
        self._record["market"]["buyers"] = self.info.buyers
        self._record["horizon"] = self.info.horizon

    def _fit(self, market: Market, demand: Demand | None, arrivals: Arrivals | None) -> bool:
        if demand is None:
            return False
        try:
            super().__init__(market, demand, arrivals, *self._given)
        except InputError:
            return False
        return True

    def record(self) -> dict[str, Any]:
        return self._record

    @property
    def batch_size(self) -> int:
        return 1

    def buyers(self, seed: int = 0, replications: range | None = None) -> Iterator[Block]:
        if replications is None or replications.start == self._replication:
            return self._logged_buyers()
        return super().buyers(seed, replications)

    def _logged_buyers(self) -> Iterator[Block]:
        first, told, groups = 0, iter(self._tables.hints), iter(self._tables.sizes)
        for rows in self._tables.buyers:
            hints, times = next(told, {}), rows["time"]
            values = np.minimum(rows["value"], self.info.max_price)[np.newaxis]
            left = self._buyers_left(first, times, hints.get("buyers_left"))
            regimes, sizes = self._regimes(times, hints.get("regime")), None
            if self.market.groups:
                sizes = next(groups)["items"].astype(np.int64)[np.newaxis]
            yield Block(first, times, left, values, regimes, sizes)
            first += len(times)

    @functools.cached_property
    def reviews(self) -> Reviews | None:
        """With the log's forecasts. It has none for a review that found no stock."""
        if (reviews := super().reviews) is None:
            return None
        times, left = reviews.times, reviews.buyers_left.copy()
        if self.arrivals is None and isinstance(self.clock, _UnknownClock):  # a known count
            come = sum((rows["time"].searchsorted(times) for rows in self._tables.buyers), 0 * left)
            left = np.maximum(1.0, self.info.buyers - come)
        for rows in self._tables.reviews:
            left[((times[:-1] + times[1:]) / 2).searchsorted(rows["time"])] = rows["buyers_left"]
        return attrs.evolve(reviews, buyers_left=left)

    def _buyers_left(self, first: int, times: Floats, logged: Floats | None) -> Floats:
        info = self.info
        if logged is not None and not np.isnan(logged[0]):
            return logged
        if self.arrivals is None:
            return np.maximum(1.0, info.buyers - first - np.arange(len(times)))
        return np.asarray(1 + info.buyers * (1 - times / info.horizon).clip(0))

    def _regimes(self, times: Floats, logged: Floats | None) -> Ints | None:
        values = self.values
        if len(values.laws) <= 1:
            return None
        if isinstance(values, IndependentValues):
            return np.asarray(values.regimes[values.ends[:-1].searchsorted(times, side="right")])
        if logged is None or logged.max() >= len(values.laws):  # compiled code will not check
            problem = f"every arrival must have a regime from 0 to {len(values.laws) - 1}"
            raise AuditError(f"{self._path} fails the audit: {problem}")
        return logged.astype(np.int64)


def _season(log: Audited) -> tuple[int, float, dict[str, Any] | None]:
    """The buyers expected, the horizon and the arrivals' record. What another tool's first line
    leaves out is taken from the events."""
    header, came = log.header, log.tables.buyers
    buyers, arrivals = header.market.buyers or max(1, len(came)), header.arrivals
    if header.native and header.horizon:
        return buyers, header.horizon, arrivals
    regular = header.market.buyers is not None and len(came) <= buyers and _one_by_one(came)
    if regular and (len(came) > 1 or arrivals is None):
        return buyers, float(buyers), None
    return buyers, header.horizon or log.time or 1.0, arrivals or UNRECORDED


def _one_by_one(buyers: Spool) -> bool:
    """Whether buyer i comes at time i."""
    first = 0
    for rows in buyers:
        if (rows["time"] != first + np.arange(len(rows["time"]))).any():
            return False
        first += len(rows["time"])
    return True


class _UnknownValues(Values):
    laws = ()

    def open(self, seed: int, replications: range) -> NoReturn:
        raise TypeError("only the log knows these values")


@attrs.frozen(slots=False)
class _UnknownDemand(Demand):
    kind: ClassVar[str] = UNRECORDED["kind"]

    def _values(self, market: object) -> Values:
        return _UnknownValues()


class _UnknownClock(Clock):
    def __init__(self, horizon: float, expected: float) -> None:
        self.horizon, self.expected = horizon, expected

    def blocks(self, market: object, key: float) -> NoReturn:
        raise TypeError("only the log knows these times")


@attrs.frozen(slots=False)
class _UnknownArrivals(Arrivals):
    kind: ClassVar[str] = UNRECORDED["kind"]
    replaces_buyers: ClassVar[bool] = False
    horizon: float

    def _clock(self, buyers: int | None) -> Clock:
        return _UnknownClock(self.horizon, buyers or 1)
