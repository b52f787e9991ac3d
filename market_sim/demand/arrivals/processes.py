"""Random arrivals: Poisson at a steady or varying rate, and self-exciting."""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import ClassVar

import attrs
import numpy as np

from market_sim._support.arrays import Floats
from market_sim._support.jit import compiled
from market_sim._support.params import list_of, number, param
from market_sim._support.streams import uniform, uniforms
from market_sim.demand.arrivals.clocks import BLOCK, Arrivals, Clock, IndependentClock
from market_sim.errors import InputError
from market_sim.market import MarketInfo

_AMOUNT = number(least=0, most=1e15)
_LENGTH = number(least=1e-9, most=1e15)


@attrs.frozen(slots=False)
class Poisson(Arrivals):
    """Buyers arrive at random, at a steady rate."""

    kind: ClassVar[str] = "poisson"
    rate: float = param(_AMOUNT, "buyers per unit of time")
    horizon: float = param(_LENGTH, "the season's length")

    def _clock(self, buyers: int | None) -> Clock:
        return PoissonClock([0, self.horizon], [self.rate, self.rate])


@attrs.frozen(slots=False)
class VaryingPoisson(Arrivals):
    """Buyers arrive at random, at a rate that varies: an on-sale rush, a last-minute surge."""

    kind: ClassVar[str] = "varying-poisson"
    times: Sequence[float] = param(
        list_of(_AMOUNT, 10_000),
        "times from 0 to the season's end; repeat a time to make the rate jump there",
    )
    rates: Sequence[float] = param(
        list_of(_AMOUNT, 10_000),
        "the buyers per unit of time at each of those times; the rate is linear in between",
    )

    def __attrs_post_init__(self) -> None:
        if len(self.rates) != len(self.times):
            problem = f"has {len(self.rates)} entries, but times has {len(self.times)}"
            raise InputError(problem, "rates")
        rising = all(early <= late for early, late in itertools.pairwise(self.times))
        if self.times[0] != 0 or self.times[-1] == 0 or not rising:
            raise InputError("must start at 0 and rise to the season's end", "times")

    def _clock(self, buyers: int | None) -> Clock:
        return PoissonClock(self.times, self.rates)


class PoissonClock(IndependentClock):
    """A Poisson process with a piecewise linear rate: a unit-rate one, with time rescaled."""

    def __init__(self, times: Sequence[float], rates: Sequence[float]) -> None:
        knots, heights = np.array(times, dtype=np.float64), np.array(rates, dtype=np.float64)
        kept = np.diff(knots) > 0
        self._starts, self._lengths = knots[:-1][kept], np.diff(knots)[kept]
        self._rates = heights[:-1][kept]
        self._slopes = np.diff(heights)[kept] / self._lengths
        areas = self._lengths * (self._rates + heights[1:][kept]) / 2
        self._before = np.append(0, areas.cumsum()[:-1])
        self.horizon, self.expected = float(knots[-1]), float(areas.cumsum()[-1])

    def buyers_before(self, times: Floats) -> Floats:
        piece = (self._starts.searchsorted(times, side="right") - 1).clip(0)
        gone = (times - self._starts[piece]).clip(0, self._lengths[piece])
        rate = self._rates[piece] + self._slopes[piece] * gone / 2
        return np.asarray(self._before[piece] + gone * rate)

    def blocks(self, market: MarketInfo, key: float) -> Iterator[tuple[Floats, Floats]]:
        size, reached = _block_size(self.expected), 0.0
        for first in itertools.count(0, size):
            counts = reached - np.log(uniforms(np.array([key]), first, size)[0]).cumsum()
            reached = counts[-1]
            counts = counts[counts < self.expected]
            if len(counts):
                yield self._time_of(counts), 1 + (self.expected - counts)
            if reached >= self.expected:
                return

    def _time_of(self, counts: Floats) -> Floats:
        """The inverse of `buyers_before`."""
        piece = self._before.searchsorted(counts) - 1
        rest, rate = counts - self._before[piece], self._rates[piece]
        rate_then = np.sqrt((rate**2 + 2 * self._slopes[piece] * rest).clip(0))
        gone = np.minimum(2 * rest / (rate + rate_then), self._lengths[piece])
        return np.asarray(np.maximum.accumulate(self._starts[piece] + gone))


def _block_size(expected: float) -> int:
    return min(BLOCK, int(expected + 6 * math.sqrt(expected)) + 16)


@attrs.frozen(slots=False)
class Hawkes(Arrivals):
    """Buyers arrive in bursts: each arrival draws in more, for a while."""

    kind: ClassVar[str] = "hawkes"
    rate: float = param(_AMOUNT, "buyers per unit of time who come unprompted")
    horizon: float = param(_LENGTH, "the season's length")
    branching: float = param(
        number(least=0), "how many more buyers each one draws in, on average; it must be below 1"
    )
    delay: float = param(_LENGTH, "the mean time until a buyer who is drawn in arrives")

    def __attrs_post_init__(self) -> None:
        if self.branching >= 1:
            problem = f"must be below 1, not {self.branching:g}: the process would be explosive"
            raise InputError(problem, "branching")

    def _clock(self, buyers: int | None) -> Clock:
        return _HawkesClock(self)


class _HawkesClock(Clock):
    """The intensity is `rate` plus an excitation, which jumps at each arrival and then decays."""

    def __init__(self, process: Hawkes) -> None:
        self._process = process
        self.horizon = process.horizon
        self.expected = float(self._expected_after(np.zeros(1), np.zeros(1))[0])

    def _expected_after(self, times: Floats, excitation: Floats) -> Floats:
        """The mean number still to come, given only the arrivals so far."""
        process, left = self._process, self.horizon - times
        settling = (1 - process.branching) / process.delay
        settled = process.rate * process.branching / (1 - process.branching)
        passing = (excitation - settled) * -np.expm1(-settling * left) / settling
        return np.asarray(((process.rate + settled) * left + passing).clip(0))

    def blocks(self, market: MarketInfo, key: float) -> Iterator[tuple[Floats, Floats]]:
        process, size = self._process, _block_size(self.expected)
        shape = process.rate, process.branching, process.delay
        time = excited = 0.0
        for first in itertools.count(0, size):
            times, excitation = np.empty(size), np.empty(size)
            compiled(_excite)(key, first, *shape, time, excited, times, excitation)
            time, excited = times[-1], excitation[-1]
            if (inside := times < self.horizon).any():
                yield times[inside], 1 + self._expected_after(times[inside], excitation[inside])
            if not inside[-1]:
                return


def _excite(
    key: float,
    first: int,
    rate: float,
    branching: float,
    delay: float,
    time: float,
    excited: float,
    times: Floats,
    excitation: Floats,
) -> None:
    """Exact simulation: the next buyer is the earlier of an unprompted and a prompted one."""
    for place in range(len(times)):
        draw = 2 * (first + place)
        gap = -math.log(uniform(key, draw)) / rate
        needed = -math.log(uniform(key, draw + 1))
        if needed < excited * delay:
            gap = min(gap, -delay * math.log1p(-needed / (excited * delay)))
        times[place] = time = time + gap
        excitation[place] = excited = excited * math.exp(-gap / delay) + branching / delay
