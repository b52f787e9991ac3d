"""A user's own value process or arrival process. Every output is checked."""

import itertools
import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, ClassVar

import attrs
import numpy as np

from market_sim._support.arrays import Floats
from market_sim._support.kinds import UsersKind
from market_sim._support.params import number
from market_sim._support.plugins import describe_failure
from market_sim._support.streams import Purpose, generator, stream_key
from market_sim.demand.arrivals.clocks import BLOCK, Arrivals, Clock, sellers_forecast
from market_sim.demand.values import Demand, Draw, Values
from market_sim.errors import InputError, RunError, under
from market_sim.market import MarketInfo

MAX_OVER_FORECAST = 1000
"""An arrival process that brings this many times the expected buyers is taken to be endless."""
_AMOUNT = number(least=0)


@attrs.frozen(slots=False)
class CustomDemand(UsersKind, Demand):
    """`Class(market, rng, **keys)`, with a method `value(time)`."""

    def __attrs_post_init__(self) -> None:
        self.plugin.check(("market", "rng"), self.keys, "value")

    def _values(self, market: MarketInfo) -> Values:
        return _CustomValues(self, market)


class _CustomValues(Values):
    laws = ()

    def __init__(self, demand: CustomDemand, market: MarketInfo) -> None:
        self._demand, self._market = demand, market

    def open(self, seed: int, replications: range) -> Draw:
        demand, market = self._demand, self._market
        rng = generator(stream_key(seed, replications.start, Purpose.VALUES))
        with _blaming(f"demand {demand.label!r}"):
            process = demand.plugin.make(market, rng, demand.keys)

        def draw(first: int, times: Floats) -> tuple[Floats, None]:
            values: list[float] = []
            with _blaming(f"demand {demand.label!r}", first, values), under("its value"):
                values.extend(_AMOUNT(process.value(time)) for time in times.tolist())
            return np.minimum([values], market.max_price), None

        return draw


@attrs.frozen(slots=False)
class CustomArrivals(UsersKind, Arrivals):
    """`Class(market, rng, **keys)`, with a method `times()` and perhaps `forecast(time)`."""

    replaces_buyers: ClassVar[bool] = False

    def __attrs_post_init__(self) -> None:
        if "horizon" not in self.keys:
            raise InputError("is missing (the season's length)", "horizon")
        with under("horizon"):
            number(above=0)(self.keys["horizon"])
        self.plugin.check(("market", "rng"), self._own_keys(), "times")

    def _own_keys(self) -> dict[str, Any]:
        return {key: value for key, value in self.keys.items() if key != "horizon"}

    def _clock(self, buyers: int | None) -> Clock:
        return _CustomClock(self, sellers_forecast(buyers))


class _CustomClock(Clock):
    def __init__(self, arrivals: CustomArrivals, expected: int) -> None:
        self._arrivals = arrivals
        self.horizon, self.expected = float(arrivals.keys["horizon"]), expected

    def blocks(self, market: MarketInfo, key: float) -> Iterator[tuple[Floats, Floats]]:
        who, arrivals = f"arrivals {self._arrivals.label!r}", self._checked(market, key)
        for first in itertools.count(0, BLOCK):
            rows: list[tuple[float, float]] = []
            with _blaming(who, first, rows):
                rows.extend(itertools.islice(arrivals, BLOCK))
            if not rows:
                return
            times, to_come = np.array(rows).T.copy()
            yield times, 1 + to_come

    def _checked(self, market: MarketInfo, key: float) -> Iterator[tuple[float, float]]:
        """Each arrival before the horizon, with the forecast of those after it."""
        process = self._arrivals.plugin.make(market, generator(key), self._arrivals._own_keys())
        forecast = getattr(process, "forecast", lambda t: self.expected * (1 - t / self.horizon))
        last = 0.0
        for buyer, time in enumerate(process.times()):
            if not last <= time <= math.inf:
                raise InputError(f"its times must rise from 0, but {time!r} follows {last!r}")
            if time > self.horizon:
                return
            if buyer > MAX_OVER_FORECAST * self.expected:
                raise InputError(f"it brings over {MAX_OVER_FORECAST:,} times market.buyers")
            with under("its forecast"):
                to_come = _AMOUNT(forecast(time))
            yield (last := float(time)), to_come


@contextmanager
def _blaming(who: str, first: int = 0, done: list[Any] | None = None) -> Iterator[None]:
    """Report a failure in the user's code, with the number of the buyer after those `done`."""
    try:
        yield
    except (Exception, SystemExit) as error:
        when = "to start" if done is None else f"at buyer {first + len(done)}"
        cause = error if isinstance(error, InputError) else describe_failure(error)
        raise RunError(f"{who} failed {when}: {cause}") from error
