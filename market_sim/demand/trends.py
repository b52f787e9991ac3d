"""Demands whose values are a base distribution times a factor that moves with the season.

The factor moves in small equal steps, so that the benchmarks are exact for the market simulated.
"""

import math
from collections.abc import Sequence
from typing import ClassVar

import attrs
import numpy as np

from market_sim._support.params import number, param
from market_sim.demand.catalogue import as_distribution
from market_sim.demand.composite import season_times
from market_sim.demand.values import Demand, Distribution, IndependentValues, Values, law_of
from market_sim.market import MarketInfo

DRIFT_STEPS = 100
CYCLE_STEPS = 48


@attrs.frozen(slots=False)
class Drift(Demand):
    """Values that rise or fall steadily over the season."""

    kind: ClassVar[str] = "drift"
    base: Distribution = param(
        as_distribution, "the distribution whose values are multiplied by the factor"
    )
    start: float = param(number(above=0), "the factor on values as the season starts", 1.0)
    end: float = param(number(above=0), "the factor on values as it ends", kw_only=True)

    def _values(self, market: MarketInfo) -> Values:
        steps = np.arange(DRIFT_STEPS)
        factors = self.start + (self.end - self.start) * (steps + 0.5) / DRIFT_STEPS
        return _stepped(self.base, factors.tolist(), ((steps + 1) / DRIFT_STEPS).tolist(), market)


@attrs.frozen(slots=False)
class Seasonal(Demand):
    """Values that swing up and down in a cycle, as a sine wave."""

    kind: ClassVar[str] = "seasonal"
    base: Distribution = param(
        as_distribution, "the distribution whose values are multiplied by the factor"
    )
    amplitude: float = param(
        number(least=0, below=1), "how far the factor swings: with 0.2, it goes from 0.8 to 1.2"
    )
    cycles: float = param(number(above=0, most=1000), "how many cycles the season holds", 1.0)
    peak: float = param(
        number(least=0, most=1), "where values are highest, as a share of a cycle", 0.25
    )

    def _values(self, market: MarketInfo) -> Values:
        steps = np.arange(math.ceil(self.cycles * CYCLE_STEPS))
        middles = (steps % CYCLE_STEPS + 0.5) / CYCLE_STEPS
        factors = 1 + self.amplitude * np.cos(2 * np.pi * (middles - self.peak)).round(12)
        ends = np.minimum(1, (steps + 1) / (self.cycles * CYCLE_STEPS))
        return _stepped(self.base, factors.tolist(), ends.tolist(), market)


def _stepped(
    base: Distribution, factors: Sequence[float], ends: Sequence[float], market: MarketInfo
) -> Values:
    law = law_of(base, market, "base")
    distinct, regimes = np.unique(factors, return_inverse=True)
    laws = [law.scaled(factor, market.max_price) for factor in distinct]
    return IndependentValues(laws, season_times(ends, market), regimes.tolist())
