"""The common form of every demand in a given market: a source of buyers' values."""

import abc
from collections.abc import Callable, Sequence

import attrs
import numpy as np

from market_sim._support.arrays import Floats, Ints
from market_sim._support.kinds import Kind
from market_sim._support.streams import Purpose, stream_keys, uniforms
from market_sim.demand.arrivals.clocks import Clock
from market_sim.demand.laws import Law
from market_sim.errors import under
from market_sim.market import MarketInfo

Draw = Callable[[int, Floats], tuple[Floats, Ints | None]]
"""(first buyer's number, arrival times) -> (values, with a row per replication; regimes).

A regime is the index of the law that a buyer's value follows. None stands for all 0.
"""


class Values(abc.ABC):
    """A source of values."""

    laws: Sequence[Law]
    """The laws that a buyer's value may follow. Empty where none is known."""

    @abc.abstractmethod
    def open(self, seed: int, replications: range) -> Draw:
        """Start the season. Call the result with block after block, in order.

        Only `IndependentValues` takes more than one replication at a time.
        """


class IndependentValues(Values):
    """Independent values. Stretch j of the season ends at `ends[j]` and has law `regimes[j]`."""

    def __init__(
        self, laws: Sequence[Law], ends: Sequence[float], regimes: Sequence[int] | None = None
    ) -> None:
        self.laws = laws
        self.ends = np.array(ends, dtype=np.float64)
        self.regimes = np.arange(len(ends)) if regimes is None else np.array(regimes)

    def open(self, seed: int, replications: range) -> Draw:
        keys = stream_keys(seed, replications, Purpose.VALUES)

        def draw(first: int, times: Floats) -> tuple[Floats, Ints | None]:
            u = uniforms(keys, first, len(times))
            if len(self.laws) == 1:
                return self.laws[0].draw(u), None
            cuts = np.concatenate([[0], times.searchsorted(self.ends[:-1]), [len(times)]])
            for j in np.flatnonzero(np.diff(cuts)):
                stretch = u[:, cuts[j] : cuts[j + 1]]
                stretch[:] = self.laws[self.regimes[j]].draw(stretch.copy())
            return u, self.regimes.repeat(np.diff(cuts))

        return draw


@attrs.frozen(slots=False)
class Demand(Kind, abc.ABC):
    """What buyers would pay, as a scenario states it."""

    @abc.abstractmethod
    def _values(self, market: MarketInfo) -> Values: ...

    def _largest_value(self) -> float | None:
        return None

    def _clock(self, buyers: int | None, has_arrivals: bool) -> Clock | None:
        return None


@attrs.frozen(slots=False)
class Distribution(Demand):
    """A demand whose buyers are independent and identically distributed."""

    def _values(self, market: MarketInfo) -> Values:
        return IndependentValues([self._law(market)], [market.horizon])

    @abc.abstractmethod
    def _law(self, market: MarketInfo) -> Law: ...


def values_of(demand: Demand, market: MarketInfo) -> Values:
    """Fit a demand to a market, or raise InputError."""
    return demand._values(market)  # noqa: SLF001


def largest_value_of(demand: Demand) -> float | None:
    """For a demand made of the user's data, the default ceiling."""
    return demand._largest_value()  # noqa: SLF001


def own_clock_of(demand: Demand, buyers: int | None, has_arrivals: bool) -> Clock | None:
    """For a demand that says who comes when, its arrivals."""
    return demand._clock(buyers, has_arrivals)  # noqa: SLF001


def law_of(part: Distribution, market: MarketInfo, key: str) -> Law:
    """The law of a distribution that stands inside another demand. Errors name it as `key`."""
    with under(key):
        return part._law(market)  # noqa: SLF001
