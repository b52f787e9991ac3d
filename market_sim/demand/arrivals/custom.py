"""A user's own arrival process. Every output is checked."""

import itertools
import math
from collections.abc import Iterator
from typing import Any, ClassVar

import attrs
import numpy as np

from market_sim._support.arrays import Floats
from market_sim._support.kinds import UsersKind
from market_sim._support.params import number
from market_sim._support.plugins import reporting_failure
from market_sim._support.streams import generator
from market_sim.demand.arrivals.clocks import BLOCK, Arrivals, Clock, sellers_forecast
from market_sim.errors import InputError, under
from market_sim.market import MarketInfo

MAX_OVER_FORECAST = 1000
"""An arrival process that brings this many times the expected buyers is taken to be endless."""
_AMOUNT = number(least=0)


@attrs.frozen(slots=False)
class CustomArrivals(UsersKind, Arrivals):
    """`Class(market, rng, **keys)`, with a method `times()` and perhaps `forecast(time)`."""

    replaces_buyers: ClassVar[bool] = False

    def __attrs_post_init__(self) -> None:
        if "horizon" not in self.keys:
            raise InputError("is missing (the season's length)", "horizon")
        with under("horizon"):
            number(above=0)(self.keys["horizon"])
        self.plugin.check(("market", "rng"), self.class_keys(), "times", optional=("forecast",))

    def class_keys(self) -> dict[str, Any]:
        """The keys that the user's class is given."""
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
            with reporting_failure(who, first, rows):
                rows.extend(itertools.islice(arrivals, BLOCK))
            if not rows:
                return
            times, to_come = np.array(rows).T.copy()
            yield times, 1 + to_come

    def _checked(self, market: MarketInfo, key: float) -> Iterator[tuple[float, float]]:
        """Each arrival before the horizon, with the forecast of those after it."""
        process = self._arrivals.plugin.make(market, generator(key), self._arrivals.class_keys())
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
