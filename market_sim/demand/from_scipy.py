"""Any frozen scipy.stats distribution as a demand."""

from typing import Any, ClassVar

import attrs
import numpy as np

from market_sim.demand.laws import ContinuousLaw, DiscreteLaw, Law
from market_sim.demand.values import Distribution
from market_sim.errors import InputError, warn
from market_sim.market import MarketInfo

MAX_SUPPORT = 1_000_000


@attrs.frozen(slots=False)
class FromScipy(Distribution):
    """A value below 0 counts as 0, and one above the ceiling as the ceiling."""

    kind: ClassVar[str] = "scipy"
    frozen: Any

    def __attrs_post_init__(self) -> None:
        from_data = hasattr(self.frozen, "xk") or hasattr(self.frozen, "_histogram")
        if callable(self.frozen) and not from_data:
            raise InputError("freeze the distribution first, as in scipy.stats.norm(80, 25)")
        median = self.frozen.ppf(0.5)
        if np.ndim(median) or not np.isfinite(median):
            raise InputError("the scipy distribution's parameters must be valid single numbers")

    def _table(self) -> dict[str, Any]:
        return {**super()._table(), "kind": FromScipy}

    def _record(self) -> dict[str, Any]:
        family = getattr(self.frozen, "dist", self.frozen)
        return {
            "kind": self.kind,
            "distribution": getattr(family, "name", type(family).__name__),
            "deciles": self.frozen.ppf(np.arange(1, 10) / 10),
        }

    def _law(self, market: MarketInfo) -> Law:
        frozen, top = self.frozen, market.max_price
        if frozen.sf(top) > 0.25:
            warn(f"{frozen.sf(top):.0%} of the values are above market.max_price ({top:g})")
        if not hasattr(frozen, "pmf"):
            return ContinuousLaw(frozen.sf, frozen.ppf, top)
        family = getattr(frozen, "dist", frozen)
        if hasattr(family, "xk"):  # built from a list of values, perhaps shifted
            return DiscreteLaw(family.xk + (frozen.support()[0] - family.xk[0]), family.pk, top)
        lowest = frozen.ppf(1e-15)
        count = max(0, min(top, frozen.isf(1e-15)) - lowest) + 1
        if count > MAX_SUPPORT:
            raise InputError(f"has more than {MAX_SUPPORT:,} possible values below max_price")
        values = lowest + np.arange(int(count) + 1.0)
        return DiscreteLaw(values, np.append(frozen.pmf(values[:-1]), frozen.sf(values[-2])), top)
