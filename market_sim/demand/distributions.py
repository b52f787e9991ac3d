"""The named distributions of value."""

from collections.abc import Sequence
from typing import ClassVar

import attrs
import numpy as np

from market_sim._support.arrays import Floats
from market_sim._support.params import flag, list_of, number, param
from market_sim.demand.beta_quantile import beta_quantile
from market_sim.demand.laws import ContinuousLaw, Curve, DiscreteLaw, Law, UnboundedLaw
from market_sim.demand.values import Distribution
from market_sim.errors import InputError, quoted, warn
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
        warn_if_capped((high - market.max_price) / width, market)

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
    a: float = param(
        number(least=0.01, most=1e6), "the first shape parameter; a larger a gives higher values"
    )
    b: float = param(
        number(least=0.01, most=1e6), "the second shape parameter; a larger b gives lower values"
    )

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
class _Unbounded(Distribution):
    """A distribution with no highest value. Any part of it below 0 is left out."""

    keep_above_max_price: bool | None = param(
        flag,
        "true keeps the buyers whose value is above max_price; false leaves them out; "
        "unset, they are left out, with a warning if they are over 1%",
        None,
        kw_only=True,
    )

    def _law_from(self, survival: Curve, inverse_survival: Curve, market: MarketInfo) -> Law:
        with np.errstate(all="ignore"):
            start, above = survival(np.array([0.0, market.max_price]))
        end = 0.0 if self.keep_above_max_price else above
        mass = start - end
        ceiling = f"market.max_price ({market.max_price:g})"
        if start < 1e-6:
            raise InputError("almost all of its values are below 0")
        if mass < 1e-6:
            problem = f"almost no values lie between 0 and {ceiling}; set max_price to suit them"
            raise InputError(problem)
        if self.keep_above_max_price:
            warn_if_capped(above / start, market)
        elif self.keep_above_max_price is None and above / start > 0.01:
            warn(
                f"{above / start:.1%} of the buyers in the {quoted(self.label)} demand would pay "
                f"more than {ceiling} and are left out, so high prices sell too little. Set "
                "keep_above_max_price = true in that demand to keep them, or false to leave them "
                "out without this warning"
            )
        return (UnboundedLaw if self.keep_above_max_price else ContinuousLaw)(
            lambda p: (survival(p) - end) / mass,
            lambda u: inverse_survival(end + (1 - u) * mass),
            market.max_price,
        )


@attrs.frozen(slots=False)
class Normal(_Unbounded):
    """A normal distribution, without its part below 0."""

    kind: ClassVar[str] = "normal"
    mean: float = param(number(), "the mean, before any part is left out")
    sd: float = param(number(above=0), "the standard deviation, before any part is left out")

    def _law(self, market: MarketInfo) -> Law:
        from scipy.special import ndtr, ndtri

        mean, sd = self.mean, self.sd
        return self._law_from(
            lambda p: ndtr((mean - p) / sd), lambda s: mean - sd * ndtri(s), market
        )


@attrs.frozen(slots=False)
class Exponential(_Unbounded):
    """An exponential distribution."""

    kind: ClassVar[str] = "exponential"
    mean: float = param(number(above=0), "the mean, before any part is left out")
    shift: float = param(
        number(least=0), "added to every value", 0.0, omit_default=True, kw_only=True
    )

    def _law(self, market: MarketInfo) -> Law:
        mean, shift = self.mean, self.shift
        return self._law_from(
            lambda p: np.exp(np.minimum(shift - p, 0) / mean),
            lambda s: shift - mean * np.log(s),
            market,
        )


@attrs.frozen(slots=False)
class Pareto(Distribution):
    """Constant elasticity: each 1% on the price loses the same share of the buyers."""

    kind: ClassVar[str] = "pareto"
    low: float = param(number(above=0), "the lowest value")
    shape: float = param(
        number(least=0.001),
        "the elasticity without its minus sign: with 2, a price 1% higher sells 2% less",
    )

    def _law(self, market: MarketInfo) -> Law:
        low, shape = self.low, self.shape
        warn_if_capped(min(1, low / market.max_price) ** shape, market)
        return UnboundedLaw(
            lambda p: (low / np.maximum(p, low)) ** shape,
            lambda u: low * np.exp(np.minimum(-np.log(np.maximum(1 - u, 1e-300)) / shape, 200)),
            market.max_price,
        )


@attrs.frozen(slots=False)
class Lognormal(_Unbounded):
    """A lognormal distribution."""

    kind: ClassVar[str] = "lognormal"
    median: float = param(number(above=0), "the median, before any part is left out")
    sigma: float = param(number(above=0), "the standard deviation of the value's logarithm")

    def _law(self, market: MarketInfo) -> Law:
        from scipy.special import ndtr, ndtri

        median, sigma = self.median, self.sigma
        return self._law_from(
            lambda p: ndtr(np.log(median / p) / sigma),
            lambda s: median * np.exp(-sigma * ndtri(s)),
            market,
        )


@attrs.frozen(slots=False)
class Discrete(Distribution):
    """A list of values, each with a weight."""

    kind: ClassVar[str] = "discrete"
    values: Sequence[float] = param(list_of(number(least=0)), "the values")
    weights: Sequence[float] | None = param(
        list_of(number(least=0)),
        "how common each value is; they need not sum to 1; default equal",
        None,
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
    warn_if_capped(weights[values > market.max_price].sum() / weights.sum(), market)
    return DiscreteLaw(values, weights, market.max_price)


def warn_if_capped(share: float, market: MarketInfo) -> None:
    """Warn if so many values are above the ceiling that it was probably set too low."""
    if share > 0.25:
        ceiling = f"market.max_price ({market.max_price:g})"
        warn(f"{min(share, 1):.0%} of the values are above {ceiling}, and count as max_price")
