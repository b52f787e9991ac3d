"""The probability distribution of one buyer's value, from 0 to `max_price`.

The code calls such a distribution a law, and `max_price` the ceiling.
"""

import abc
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from market_sim._support.arrays import Floats

Curve = Callable[[Floats], Floats]


class Law(abc.ABC):
    """A distribution of values, with what engines and benchmarks need of it."""

    atoms: Floats
    """The values that have positive probability, rising."""
    continuous: bool
    """Whether some probability lies outside the atoms."""

    @abc.abstractmethod
    def sales_rate(self, prices: Floats) -> Floats:
        """S(p) = P(value >= p)."""

    @abc.abstractmethod
    def quantile(self, u: Floats) -> Floats:
        """The value below which a share `u` of buyers lie. It may overwrite `u`."""

    @abc.abstractmethod
    def landmarks(self, count: int) -> Floats:
        """The atoms and about `count` other prices, between which S is smooth and falls little."""

    @abc.abstractmethod
    def scaled(self, factor: float, max_price: float) -> "Law":
        """The law of min(factor * value, max_price)."""

    def draw(self, u: Floats) -> Floats:
        """One value for each uniform draw in `u`, which it may overwrite."""
        return self.quantile(u)


class ContinuousLaw(Law):
    """A law with a density, from its survival and quantile functions, cut off at 0 and `cap`."""

    continuous = True

    def __init__(self, survival: Curve, inverse: Curve, cap: float, exact: bool = False) -> None:
        """`exact` promises that `inverse` rises even in its last digit, which saves clipping."""
        self._survival, self._inverse, self._cap = survival, inverse, cap
        with np.errstate(all="ignore"):
            above_zero, above_cap = survival(np.array([0.0, cap]))
            lowest, highest = inverse(np.array([0.0, 1.0])) if exact else (-np.inf, np.inf)
        self._inside = lowest >= 0 and highest <= cap
        self.atoms = np.array([0.0, cap])[[above_zero < 1 - 1e-12, above_cap > 1e-12]]

    def sales_rate(self, prices: Floats) -> Floats:
        with np.errstate(all="ignore"):
            rates = np.clip(self._survival(prices), 0, 1)
        return np.where(prices <= 0, 1.0, np.where(prices > self._cap, 0.0, rates))

    def quantile(self, u: Floats) -> Floats:
        values = self._inverse(u)
        return values if self._inside else values.clip(0, self._cap, out=values)

    def landmarks(self, count: int) -> Floats:
        # Even in the log-odds of a sale, so that the thin upper tail is covered as well.
        prices = self.quantile(1 / (1 + np.exp(np.linspace(-26, 14, count))))
        ends = self.quantile(np.array([2.0**-53, 1 - 2.0**-53]))
        return np.concatenate([prices, np.linspace(ends[0], ends[1], count // 2), self.atoms])

    def scaled(self, factor: float, max_price: float) -> Law:
        return ContinuousLaw(
            lambda prices: self._survival(prices / factor),
            lambda u: factor * self._inverse(u),
            min(factor * self._cap, max_price),
        )


class UnboundedLaw(ContinuousLaw):
    """A law whose values go on above `cap`, so that scaling may bring them back below it."""

    def scaled(self, factor: float, max_price: float) -> Law:
        return UnboundedLaw(
            lambda prices: self._survival(prices / factor),
            lambda u: factor * self._inverse(u),
            max_price,
        )


class DiscreteLaw(Law):
    """Finitely many values. Weights need not sum to 1, and a value may repeat."""

    continuous = False

    def __init__(self, values: Floats, weights: Floats, max_price: float) -> None:
        capped = np.clip(values[weights > 0], 0, max_price)
        self.atoms, place = np.unique(capped, return_inverse=True)
        self.weights = np.bincount(place, weights[weights > 0]).astype(np.float64)
        at_least = np.append(self.weights[::-1].cumsum()[::-1], 0)
        self._rates: Floats = at_least / at_least[0]

    def sales_rate(self, prices: Floats) -> Floats:
        return self._rates[self.atoms.searchsorted(prices)]

    def quantile(self, u: Floats) -> Floats:
        return self.atoms[self._steps.searchsorted(u)]

    @cached_property
    def _steps(self) -> Floats:
        return 1 - self._rates[1:-1]

    def landmarks(self, count: int) -> Floats:
        return self.atoms

    def scaled(self, factor: float, max_price: float) -> Law:
        return DiscreteLaw(factor * self.atoms, self.weights, max_price)


class MixtureLaw(Law):
    """Each buyer follows one of several laws, chosen by weight."""

    def __init__(self, laws: Sequence[Law], weights: Sequence[float]) -> None:
        total = sum(weights)
        self._parts = [(law, w / total) for law, w in zip(laws, weights, strict=True) if w > 0]
        self.atoms = np.unique(np.concatenate([law.atoms for law, _ in self._parts]))
        self.continuous = any(law.continuous for law, _ in self._parts)

    def sales_rate(self, prices: Floats) -> Floats:
        rates = np.sum([weight * law.sales_rate(prices) for law, weight in self._parts], axis=0)
        return np.asarray(np.minimum(rates, 1.0))

    def draw(self, u: Floats) -> Floats:
        starts = np.cumsum([0.0] + [weight for _, weight in self._parts[:-1]])
        choice = starts.searchsorted(u) - 1
        for place, (law, weight) in enumerate(self._parts):
            chosen = choice == place
            u[chosen] = law.draw(np.minimum((u[chosen] - starts[place]) / weight, 1 - 2.0**-53))
        return u

    def quantile(self, u: Floats) -> Floats:
        """Interpolated between landmarks, as there is no closed form. `draw` is exact."""
        return np.asarray(np.interp(u, *self._quantiles))

    @cached_property
    def _quantiles(self) -> tuple[Floats, Floats]:
        prices = np.unique(self.landmarks(8192))
        below = 1 - self.sales_rate(prices)
        up_to = 1 - self.sales_rate(np.nextafter(prices, np.inf))
        return np.maximum.accumulate(np.column_stack([below, up_to]).ravel()), prices.repeat(2)

    def landmarks(self, count: int) -> Floats:
        each = max(256, count // max(1, len(self._parts) // 2))
        return np.concatenate([law.landmarks(each) for law, _ in self._parts])

    def scaled(self, factor: float, max_price: float) -> Law:
        laws, weights = zip(*self._parts, strict=True)
        return MixtureLaw([law.scaled(factor, max_price) for law in laws], weights)
