"""Clocks, the common form of all arrival processes: who comes when, and the seller's forecast."""

import abc
import functools
from collections.abc import Iterator
from typing import ClassVar

import attrs
import numpy as np

from market_sim._support.arrays import Floats
from market_sim._support.kinds import Kind
from market_sim.errors import InputError
from market_sim.market import MarketInfo

BLOCK = 2**17
"""Buyers come in blocks of at most this many, so that memory does not grow with the season."""


class Clock(abc.ABC):
    """A source of arrival times, from 0 to `horizon`."""

    horizon: float
    expected: float
    """How many buyers the seller expects."""
    first_day: float | None = None
    """If times are days: the date of time 0 as in `date.toordinal`, or 0 where there is no date."""

    @abc.abstractmethod
    def blocks(self, market: MarketInfo, key: float) -> Iterator[tuple[Floats, Floats]]:
        """Yields blocks of rising times, with the `buyers_left` that the seller is told. No block
        is empty.
        """

    def buyers_from(self, times: Floats) -> Floats:
        """How many buyers the seller expects from each time on, as forecast before the season."""
        return self.expected * (1 - times / self.horizon)


class IndependentClock(Clock):
    """A clock whose counts in separate stretches are independent: benchmarks can be exact."""

    @abc.abstractmethod
    def buyers_before(self, times: Floats) -> Floats:
        """The expected number of buyers who arrive strictly before each time."""

    def buyers_from(self, times: Floats) -> Floats:
        return self.expected - self.buyers_before(times)


class FixedClock(IndependentClock):
    """The same arrivals in every replication."""

    count: int


class Regular(FixedClock):
    """The paper's arrivals: buyer i comes at time i, and the seller knows how many there are."""

    def __init__(self, buyers: int) -> None:
        self.count = buyers
        self.horizon = self.expected = float(buyers)

    def blocks(self, market: MarketInfo, key: float) -> Iterator[tuple[Floats, Floats]]:
        for first in range(0, self.count, BLOCK):
            yield _regular_block(first, self.count)

    def buyers_before(self, times: Floats) -> Floats:
        return np.ceil(times).clip(0, self.count)


@functools.lru_cache(maxsize=4)
def _regular_block(first: int, count: int) -> tuple[Floats, Floats]:
    times = np.arange(first, min(first + BLOCK, count), dtype=np.float64)
    return times, count - times


class Listed(FixedClock):
    """Given times. With `expected`, the seller gets a forecast at an even pace, not the count."""

    def __init__(self, times: Floats, horizon: float | None, expected: int | None) -> None:
        self._times = times
        self._knows_count = expected is None
        self.count = len(times)
        self.horizon = horizon or float(times[-1]) or 1.0
        self.expected = expected or self.count

    def blocks(self, market: MarketInfo, key: float) -> Iterator[tuple[Floats, Floats]]:
        for first in range(0, self.count, BLOCK):
            times = self._times[first : first + BLOCK]
            if self._knows_count:
                yield times, self.count - first - np.arange(len(times), dtype=np.float64)
            else:
                yield times, 1 + self.expected * (1 - times / self.horizon)

    def buyers_before(self, times: Floats) -> Floats:
        return self._times.searchsorted(times).astype(np.float64)

    def buyers_from(self, times: Floats) -> Floats:
        return super().buyers_from(times) if self._knows_count else Clock.buyers_from(self, times)


@attrs.frozen(slots=False)
class Arrivals(Kind, abc.ABC):
    """When buyers come, as a scenario states it."""

    replaces_buyers: ClassVar[bool] = True

    @abc.abstractmethod
    def _clock(self, buyers: int | None) -> Clock: ...


def clock_of(arrivals: Arrivals, buyers: int | None) -> Clock:
    """The clock of these arrivals, given `market.buyers`; or raise InputError."""
    return arrivals._clock(buyers)  # noqa: SLF001


def sellers_forecast(buyers: int | None) -> int:
    """`market.buyers`, for arrivals that imply no expected number of their own."""
    if buyers is None:
        raise InputError("needs market.buyers: how many buyers the seller expects beforehand")
    return buyers
