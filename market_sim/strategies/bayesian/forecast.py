"""What the seller expects of the season: when buyers come, and how their values move."""

import numpy as np

from market_sim._support.arrays import Floats
from market_sim.market import MarketInfo, review_times
from market_sim.strategies.bayesian.numerics import interpolate, shared
from market_sim.strategies.bayesian.prior import Prior
from market_sim.strategies.grids import first_at_least
from market_sim.strategies.protocol import Forecaster


class Forecast:
    """A place in the season is given as `arrived`: the number of buyers expected before it."""

    def __init__(
        self, market: MarketInfo, buyers_before: Forecaster, prior: Prior | None, grid: Floats
    ) -> None:
        times = np.union1d(np.linspace(0, market.horizon, 257), review_times(market))
        self.times, self.counts = shared(times, float), shared(buyers_before(times), float)
        self.buyers = float(self.counts[-1])
        self.steady = prior is None or len(prior.laws) == 1
        self.prices = shared(np.union1d(grid, grid[-1] * 2), float)
        shifts = prior.shifts(self.prices) if prior else np.zeros((1, len(self.prices)))
        self.factors = shared(np.exp(shifts), float)
        """For each of the prior's laws and each of `prices`, the reference price over the price."""
        self.phase_ends = shared(buyers_before(prior.ends) if prior else self.counts[-1:], float)
        self.regimes = shared(prior.regimes if prior else np.zeros(1), np.int64)

    def arrived(self, time: float) -> float:
        """The number of buyers expected before a time."""
        return interpolate(self.times, self.counts, time)

    def reference_price(self, price: float, arrived: float) -> float:
        """The price on the reference curve that sells as well as `price` does at this place."""
        if self.steady:
            return price
        regime = self.regimes[first_at_least(self.phase_ends, arrived)]
        return price * interpolate(self.prices, self.factors[regime], price)
