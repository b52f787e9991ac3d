"""Any frozen scipy.stats distribution as a demand."""

import bisect
import functools
import math
from typing import Any, ClassVar

import attrs
import numpy as np

from market_sim._support.arrays import Floats
from market_sim.demand.distributions import discrete_law, warn_if_capped
from market_sim.demand.laws import ContinuousLaw, Law
from market_sim.demand.values import Distribution
from market_sim.errors import InputError, warn
from market_sim.market import MarketInfo

MAX_SUPPORT = 1_000_000
_NEGLIGIBLE = 1e-15
"""A discrete distribution's values are listed until only this much probability is left."""


@attrs.frozen(slots=False)
class FromScipy(Distribution):
    """A value below 0 counts as 0, and one above the ceiling as the ceiling."""

    kind: ClassVar[str] = "scipy"
    frozen: Any

    def __attrs_post_init__(self) -> None:
        from_data = hasattr(self.frozen, "xk") or hasattr(self.frozen, "_histogram")
        if callable(self.frozen) and not from_data:
            raise InputError("freeze the distribution first, as in scipy.stats.norm(80, 25)")
        with np.errstate(all="ignore"):
            lowest = self.frozen.ppf(0)  # scipy answers this without a search
        if np.ndim(lowest) or not lowest < np.inf or np.isnan(self._quantiles(0.5)):
            raise InputError("the scipy distribution's parameters must be valid single numbers")

    def _table(self) -> dict[str, Any]:
        return {**super()._table(), "kind": FromScipy}

    def _record(self) -> dict[str, Any]:
        family = getattr(self.frozen, "dist", self.frozen)
        return {
            "kind": self.kind,
            "distribution": getattr(family, "name", type(family).__name__),
            "deciles": self._quantiles(np.arange(1, 10) / 10),
        }

    def _quantiles(self, shares: Any) -> Any:
        """A quantile that lies too far out to be found is given as infinity."""
        if _is_too_long_to_sum(self.frozen):
            values, weights = _first_values(self.frozen)
            return np.append(values[:-1], np.inf)[weights[:-1].cumsum().searchsorted(shares)]
        if hasattr(self.frozen, "pmf"):
            # Older versions of scipy search an endless range in steps of ten.
            searches = _has_no_formula(self.frozen, "_ppf") and np.isinf(self.frozen.support()[1])
            farthest = max(0, self.frozen.support()[0]) + MAX_SUPPORT if searches else 1e15
            shares = np.where(self.frozen.cdf(farthest) < shares, 1, shares)
        return self.frozen.ppf(shares)

    def _law(self, market: MarketInfo) -> Law:
        frozen, top = self.frozen, market.max_price
        if not hasattr(frozen, "pmf"):
            with np.errstate(all="ignore"):
                warn_if_capped(frozen.sf(top), market)
            if _has_no_formula(frozen, "_ppf"):
                warn(
                    "scipy has no formula for this distribution's quantiles, so each buyer takes "
                    "milliseconds. For a fast run, use a sample as the demand: "
                    "distribution.rvs(100_000, random_state=1).clip(0)"
                )
            return ContinuousLaw(frozen.sf, functools.partial(_quantile, frozen, top), top)
        family = getattr(frozen, "dist", frozen)
        if hasattr(family, "xk"):  # built from a list of values
            return discrete_law(_shifted(family.xk, _split(frozen)[1]), family.pk, market)
        too_long = _is_too_long_to_sum(frozen)
        values, weights = _first_values(frozen) if too_long else _values_up_to(top, frozen)
        if values[-1] < top and weights[-1] > 1e-9:
            raise InputError(f"has more than {MAX_SUPPORT:,} possible values below max_price")
        return discrete_law(values, weights, market)


def _has_no_formula(frozen: Any, method: str) -> bool:
    """Whether the family leaves this method to scipy's slow general one."""
    from scipy.stats import rv_continuous, rv_discrete

    general = rv_discrete if hasattr(frozen, "pmf") else rv_continuous
    return getattr(type(getattr(frozen, "dist", None)), method, None) is getattr(general, method)


def _quantile(frozen: Any, top: float, u: Floats) -> Any:
    """scipy's own search can fail in a far tail, as for norminvgauss. Then search up to `top`."""
    from scipy.optimize import brentq

    try:
        with np.errstate(all="ignore"):
            return frozen.ppf(u)
    except ValueError:
        search = np.vectorize(lambda share: brentq(lambda v: frozen.cdf(v) - share, 0, top))
        return search(u.clip(frozen.cdf(0), frozen.cdf(top)))


def _split(frozen: Any) -> tuple[Any, float]:
    """A discrete distribution without its `loc`, and that `loc`.

    scipy's `pmf` subtracts `loc` and gives 0 unless the result is exactly whole, which after
    rounding it often is not. So probabilities are always taken from the unshifted distribution.
    """
    if not hasattr(frozen, "dist"):
        return frozen, 0.0
    shapes, rest = frozen.args[: frozen.dist.numargs], frozen.args[frozen.dist.numargs :]
    keys = dict(frozen.kwds)
    shift = keys.pop("loc", rest[0] if rest else 0)
    return frozen.dist(*shapes, **keys), float(shift)


def _shifted(values: Any, shift: float) -> Floats:
    """`values` + `shift`. A sum that misses a round amount only by rounding becomes that amount,
    so that a buyer whose value is 0.7 + 0.1 accepts a price of 0.8."""
    sums = values + shift
    near = np.abs(sums.round(6) - sums) <= 1e-15 * (np.abs(sums) + abs(shift))
    return np.asarray(np.where(near & (shift != 0), sums.round(6), sums))


def _values_up_to(top: float, frozen: Any) -> tuple[Floats, Floats]:
    """Values and their probabilities. The last value stands for all that are higher, too."""
    unshifted, shift = _split(frozen)
    lowest = unshifted.ppf(_NEGLIGIBLE)
    most = min(MAX_SUPPORT - 1, max(0, math.floor(top - shift - lowest)))
    # scipy's `isf` would search far beyond the ceiling, and for heavy tails it fails.
    steps = bisect.bisect(range(most), False, key=lambda n: unshifted.sf(lowest + n) <= _NEGLIGIBLE)
    values = lowest + np.arange(steps + 2.0)
    weights = np.append(unshifted.pmf(values[:-1]), max(0, unshifted.sf(values[-2])))
    return _shifted(values, shift), weights


def _is_too_long_to_sum(frozen: Any) -> bool:
    """Whether scipy would run out of memory. For a family that has no formula for its `cdf`, such
    as zipf, it adds up the probability of every value, in `sf` and `ppf` too."""
    is_summed = hasattr(frozen, "pmf") and _has_no_formula(frozen, "_cdf")
    return is_summed and bool(np.ptp(frozen.support()) > MAX_SUPPORT)


@functools.lru_cache(maxsize=4)
def _first_values(frozen: Any) -> tuple[Floats, Floats]:
    """As `_values_up_to`, for any ceiling, and from `pmf` alone."""
    unshifted, shift = _split(frozen)
    if np.isinf(lowest := unshifted.support()[0]):
        raise InputError("a discrete distribution with no lowest value needs a _cdf method")
    values = lowest + np.arange(MAX_SUPPORT + 1.0)
    weights = unshifted.pmf(values[:-1])
    if not weights.sum() > 1e-9:
        raise InputError(f"has almost no probability on its first {MAX_SUPPORT:,} values")
    count = np.count_nonzero(weights[::-1].cumsum() > _NEGLIGIBLE)
    rest = max(0, 1 - weights[:count].sum())
    return _shifted(values[: count + 1], shift), np.append(weights[:count], rest)
