"""What the engines report."""

import attrs
import numpy as np

from market_sim._support.arrays import Floats, Ints
from market_sim.market import MarketInfo

REVENUE, STOCK, OFFERS, ASKED = range(4)
"""The running totals: net revenue, items on sale, offers made, and the sum of their prices."""
PRICE_BINS = 1000


@attrs.frozen(eq=False)
class Outcome:
    """One strategy's results in one or more replications."""

    totals: Floats
    """Indexed by replication, checkpoint and total."""
    offers_by_price: Ints
    """Over all replications. Bin i holds the prices nearest to max_price * i / PRICE_BINS."""

    @property
    def revenue(self) -> Floats:
        """For each replication."""
        return self.totals[:, -1, REVENUE]

    def sold(self, market: MarketInfo) -> Floats:
        """For each replication, net of cancellations."""
        return market.inventory - self.totals[:, -1, STOCK]

    @classmethod
    def joined(cls, parts: "list[Outcome]") -> "Outcome":
        """The replications of all `parts`, in order."""
        totals = np.concatenate([part.totals for part in parts])
        return cls(totals, np.sum([part.offers_by_price for part in parts], axis=0))
