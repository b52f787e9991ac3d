"""The instances behind the paper's lower bound: a flat revenue curve with one small bump.

As shares of the ceiling, S(p) = thinning / 2p from 1/2 to 1, so all those prices earn the same.
The values in one short stretch are then raised to its upper end, which becomes the best price.
Outside that stretch S is unchanged, so only offers inside it can tell where it is.

The paper takes its instances from earlier work, and gives only the thinning. The shape is ours.
"""

from typing import ClassVar

import attrs
import numpy as np

from market_sim._support.arrays import Floats
from market_sim._support.params import number, param
from market_sim.demand.laws import ContinuousLaw, DiscreteLaw, Law, MixtureLaw
from market_sim.demand.values import Distribution
from market_sim.market import MarketInfo


@attrs.frozen(slots=False, kw_only=True)
class Hard(Distribution):
    """The paper's hardest demand: high prices all earn the same, but for one small bump.

    The flat part runs from half of `max_price` up to `max_price`. The paper's lower bound on regret
    rests on this demand.
    """

    kind: ClassVar[str] = "hard"
    position: float = param(
        number(least=0, most=1), "where the bump lies, from 0 (lowest) to 1 (highest)", 0.37
    )
    width: float | None = param(
        number(least=0, most=0.5),
        "the bump's width, as a share of max_price; default (thinning n)^(-1/3) / 2, at most 1/4",
        None,
    )
    thinning: float | None = param(
        number(above=0, most=1), "the share of buyers whose value is not 0; default k/2n", None
    )

    def _law(self, market: MarketInfo) -> Law:
        thinning = self.thinning or min(1, max(1, market.inventory) / (2 * market.buyers))
        width = self.width
        if width is None:  # too small to be found with the buyers there are
            width = min(1 / 4, (thinning * market.buyers) ** (-1 / 3) / 2)
        start = 1 / 2 + self.position * (1 / 2 - width)
        return _BumpLaw(start, min(1, start + width), thinning, market.max_price)


class _BumpLaw(MixtureLaw):
    """Atoms at 0, the bump's peak and the ceiling, and a flat stretch on each side of the bump."""

    def __init__(self, start: float, peak: float, thinning: float, top: float) -> None:
        self._start, self._peak, self._scale = start * top, peak * top, thinning * top / 2
        self._thinning, self._top = thinning, top
        masses = np.array([1 - thinning, thinning * (1 / start - 1 / peak) / 2, thinning / 2])
        laws: list[Law] = [DiscreteLaw(np.array([0, self._peak, top]), masses, top)]
        weights = [float(masses.sum())]
        for low, high in (1 / 2, start), (peak, 1.0):
            if high - low > 1e-12:
                laws.append(_flat_revenue(low * top, high * top))
                weights.append(thinning * (1 / low - 1 / high) / 2)
        super().__init__(laws, weights)

    def quantile(self, u: Floats) -> Floats:
        rates = np.subtract(1, u, out=u)
        values = self._scale / np.maximum(rates, 1e-300)
        np.minimum(values, self._top, out=values)
        values *= rates <= self._thinning
        values[(values > self._start) & (values < self._peak)] = self._peak
        return values

    def draw(self, u: Floats) -> Floats:
        return self.quantile(u)


def _flat_revenue(low: float, high: float) -> Law:
    """The law between `low` and `high` whose density falls as 1 / value^2."""
    mass = 1 / low - 1 / high
    return ContinuousLaw(
        lambda p: (1 / p - 1 / high) / mass, lambda u: 1 / (1 / low - u * mass), high
    )
