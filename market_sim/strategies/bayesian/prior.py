"""A seller's prior demand, as one reference curve and the way in which it moves over the season."""

import numpy as np

from market_sim._support.arrays import Floats
from market_sim.demand.laws import Law, MixtureLaw
from market_sim.demand.values import Demand, IndependentValues, values_of
from market_sim.errors import InputError
from market_sim.market import MarketInfo

_QUANTILES = (np.arange(200) + 0.5) / 200
_LARGEST_SHIFT = np.log(10)


class Prior:
    """Phase i of the season ends at `ends[i]`, and its values follow `laws[regimes[i]]`.

    A demand whose changes have no timetable, such as a Markov chain, counts as an even mixture.
    """

    def __init__(self, demand: Demand, market: MarketInfo) -> None:
        values, self.ceiling = values_of(demand, market), market.max_price
        if not values.laws:
            raise InputError("cannot be your own class, as its sales rates are not known")
        self.laws: list[Law] = [MixtureLaw(values.laws, [1.0] * len(values.laws))]
        self.ends, self.regimes = np.array([market.horizon]), np.array([0])
        if isinstance(values, IndependentValues):
            self.laws, self.ends, self.regimes = list(values.laws), values.ends, values.regimes
        self._values = np.array([law.quantile(_QUANTILES.copy()) for law in self.laws])
        means = self._values.mean(axis=1)
        used = np.flatnonzero(means > 0) if means.any() else np.array([0])
        self._middle = int(used[means[used].argsort()[(len(used) - 1) // 2]])
        self.reference = self.laws[self._middle]
        """The law with the median mean value."""

    def shifts(self, prices: Floats) -> Floats:
        """For each law and price, log(the price that sells as well in the reference / price).

        Quantiles are matched, so this is exact for values that all move by one factor.
        """
        table, reference = np.zeros((len(self.laws), len(prices))), self._values[self._middle]
        for row, values in zip(table, self._values, strict=True):
            pairs = np.array([values, reference])
            own, matching = pairs[:, ((pairs > 0) & (pairs < self.ceiling)).all(axis=0)]
            if len(own):
                row[:] = np.interp(prices, own, np.log(matching / own))
            else:
                row[:] = np.log(max(reference.mean(), 1e-300) / max(values.mean(), 1e-300))
        return table.clip(-_LARGEST_SHIFT, _LARGEST_SHIFT)
