"""The season that a log describes, with the log's own buyers."""

import warnings
from collections.abc import Iterator
from typing import Any, ClassVar, NoReturn

import attrs
import numpy as np

from market_sim._support.arrays import Floats, Ints
from market_sim._support.kinds import Catalogue, K, plain
from market_sim.demand.arrivals.clocks import Arrivals, Clock
from market_sim.demand.catalogue import ARRIVALS, DEMANDS
from market_sim.demand.setting import Block, Setting
from market_sim.demand.values import Demand, IndependentValues, Values
from market_sim.errors import AuditError, InputError, MarketWarning
from market_sim.events.header import UNRECORDED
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
    """Whatever the seed and replication, the buyers are those of the log.

    A demand or arrival process that cannot be rebuilt gets a stand-in of which nothing is known.
    """

    def __init__(self, log: Audited) -> None:
        header, self._tables, self._path = log.header, log.tables, log.path
        buyers, horizon, arrivals = _season(log)
        market = attrs.evolve(header.market, buyers=buyers, max_price=header.max_price)
        self._record = {
            "market": plain(market),
            "demand": header.demand,
            "arrivals": arrivals,
            "horizon": horizon,
        }
        demand, process = rebuilt(header.demand, DEMANDS), arrivals and rebuilt(arrivals, ARRIVALS)
        with warnings.catch_warnings(action="ignore", category=MarketWarning):
            self.known = bool(demand and (process or not arrivals)) and self._fit(
                market, demand, process or None
            )
            """Whether the demand and the arrivals were both rebuilt."""
            stand_in = _UnknownArrivals(horizon)
            if not (self.known or self._fit(market, demand, stand_in)):
                super().__init__(market, _UnknownDemand(), stand_in)
        if arrivals is None:
            self.arrivals = None
        self._record["market"]["buyers"] = self.info.buyers
        self._record["horizon"] = self.info.horizon

    def _fit(self, market: Market, demand: Demand | None, arrivals: Arrivals | None) -> bool:
        if demand is None:
            return False
        try:
            super().__init__(market, demand, arrivals)
        except InputError:
            return False
        return True

    def record(self) -> dict[str, Any]:
        return self._record

    @property
    def batch_size(self) -> int:
        return 1

    def buyers(self, seed: int = 0, replications: range = range(1)) -> Iterator[Block]:
        first, told = 0, iter(self._tables.hints)
        for rows in self._tables.buyers:
            hints, times = next(told, {}), rows["time"]
            values = np.minimum(rows["value"], self.info.max_price)[np.newaxis]
            left = self._buyers_left(first, times, hints.get("buyers_left"))
            yield Block(first, times, left, values, self._regimes(times, hints.get("regime")))
            first += len(times)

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
    first, regular, last = 0, header.market.buyers is not None and len(came) <= buyers, 0.0
    for rows in came:
        times = rows["time"]
        regular = regular and bool((times == np.arange(first, first + len(times))).all())
        first, last = first + len(times), float(times[-1])
    if regular and (len(came) > 1 or arrivals is None):
        return buyers, float(buyers), None
    return buyers, header.horizon or max(last, log.time) or 1.0, arrivals or UNRECORDED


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
