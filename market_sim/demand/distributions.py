"""The named distributions of value."""

from collections.abc import Sequence
from typing import ClassVar

import attrs
import numpy as np

from market_sim._support.arrays import Floats
from market_sim._support.params import list_of, number, param
from market_sim.demand.beta_quantile import beta_quantile
from market_sim.demand.laws import ContinuousLaw, Curve, DiscreteLaw, Law
from market_sim.demand.values import Distribution
from market_sim.errors import InputError, warn
from market_sim.market import MarketInfo


@attrs.frozen(slots=False)
class Uniform(Distribution):
    """Values spread evenly over a range."""

    kind: ClassVar[str] = "uniform"
    low: float = param(number(least=0), "the lowest value", 0.0)
    high: float | None = param(number(above=0), "the highest value; default max_price", None)

    def _law(self, market: MarketInfo) -> Law:
        low, high = self.low, self.high or market.max_price
        if low >= high:
            raise InputError(f"must be below high ({high:g}), not {low:g}", "low")
        width = high - low
        _warn_if_capped((high - market.max_price) / width, market)

        def inverse(u: Floats) -> Floats:
            if width != 1:
                u *= width
            if low:
                u += low
            return u

        return ContinuousLaw(lambda p: (high - p) / width, inverse, market.max_price, exact=True)


@attrs.frozen(slots=False)
class Beta(Distribution):
    """A beta distribution, scaled to [0, max_price]."""

    kind: ClassVar[str] = "beta"
    a: float = param(number(least=0.01, most=1e6), "larger a means higher values")
    b: float = param(number(least=0.01, most=1e6), "larger b means lower values")

    def _law(self, market: MarketInfo) -> Law:
        from scipy.special import betainc

        a, b, top = self.a, self.b, market.max_price
        return ContinuousLaw(
            lambda p: betainc(b, a, np.clip((top - p) / top, 0, 1)),
            # No value is the ceiling itself, though with a small b many would round to it.
            lambda u: np.minimum(top * beta_quantile(a, b)(u), np.nextafter(top, 0)),
            top,
        )


@attrs.frozen(slots=False)
class Normal(Distribution):
    """A normal distribution, conditioned on [0, max_price]."""

    kind: ClassVar[str] = "normal"
    mean: float = param(number(), "the mean before conditioning")
    sd: float = param(number(above=0), "the standard deviation before conditioning")

    def _law(self, market: MarketInfo) -> Law:
        from scipy.special import ndtr, ndtri

        mean, sd = self.mean, self.sd
        return _conditioned(lambda p: ndtr((mean - p) / sd), lambda s: mean - sd * ndtri(s), market)


@attrs.frozen(slots=False)
class Exponential(Distribution):
    """An exponential distribution, conditioned on [0, max_price]."""

    kind: ClassVar[str] = "exponential"
    mean: float = param(number(above=0), "the mean before conditioning")

    def _law(self, market: MarketInfo) -> Law:
        mean = self.mean
        return _conditioned(lambda p: np.exp(-p / mean), lambda s: -mean * np.log(s), market)


@attrs.frozen(slots=False)
class Lognormal(Distribution):
    """A lognormal distribution, conditioned on [0, max_price]."""

    kind: ClassVar[str] = "lognormal"
    median: float = param(number(above=0), "the median before conditioning")
    sigma: float = param(number(above=0), "the standard deviation of the value's logarithm")

    def _law(self, market: MarketInfo) -> Law:
        from scipy.special import ndtr, ndtri

        median, sigma = self.median, self.sigma
        return _conditioned(
            lambda p: ndtr(np.log(median / p) / sigma),
            lambda s: median * np.exp(-sigma * ndtri(s)),
            market,
        )


def _conditioned(survival: Curve, inverse_survival: Curve, market: MarketInfo) -> Law:
    """A distribution on the real line, conditioned on [0, max_price]."""
    with np.errstate(all="ignore"):
        start, end = survival(np.array([0.0, market.max_price]))
    mass = start - end
    where = f"between 0 and market.max_price ({market.max_price:g})"
    if mass < 1e-6:
        raise InputError(f"almost no values lie {where}; set max_price to suit them")
    if end > 0.25:
        warn(f"only {mass:.2%} of the demand lies {where}, and only that part is used")
    return ContinuousLaw(
        lambda p: (survival(p) - end) / mass,
        lambda u: inverse_survival(end + (1 - u) * mass),
        market.max_price,
    )


@attrs.frozen(slots=False)
class Discrete(Distribution):
    """A list of values, each with a weight."""

    kind: ClassVar[str] = "discrete"
    values: Sequence[float] = param(list_of(number(least=0)), "the values")
    weights: Sequence[float] | None = param(
        list_of(number(least=0)), "one for each value, normalised; default equal", None
    )

    def __attrs_post_init__(self) -> None:
        if self.weights is not None and len(self.weights) != len(self.values):
            problem = f"has {len(self.weights)} entries, but values has {len(self.values)}"
            raise InputError(problem, "weights")
        if self.weights is not None and not any(self.weights):
            raise InputError("are all 0", "weights")

    def _law(self, market: MarketInfo) -> Law:
        weights = None if self.weights is None else np.array(self.weights)
        return discrete_law(np.array(self.values), weights, market)


def discrete_law(values: Floats, weights: Floats | None, market: MarketInfo) -> DiscreteLaw:
    """The law of `values` under the market's ceiling. Weights default to equal."""
    weights = np.ones(len(values)) if weights is None else weights
    _warn_if_capped(weights[values > market.max_price].sum() / weights.sum(), market)
    return DiscreteLaw(values, weights, market.max_price)


def _warn_if_capped(share: float, market: MarketInfo) -> None:
    if share > 0.25:
        ceiling = f"market.max_price ({market.max_price:g})"
        warn(f"{min(share, 1):.0%} of the values are above {ceiling}, and count as max_price")
