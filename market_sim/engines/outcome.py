"""What the engines report."""

from collections.abc import Mapping

import attrs
import numpy as np

from market_sim._support.arrays import Floats, Ints
from market_sim.market import MarketInfo, selling_cost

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
    away: Floats | None = None
    """By replication and checkpoint, the items that are neither sold nor on sale: in checkout, or
    not yet delivered. None stands for all 0."""
    recorded: Mapping[str, Floats] = attrs.field(factory=dict)
    """What `Recorder` found, if this is a single replication that was recorded."""

    @property
    def revenue(self) -> Floats:
        """For each replication."""
        return self.totals[:, -1, REVENUE]

    def sold(self, market: MarketInfo) -> Floats:
        """For each replication, net of cancellations."""
        return market.inventory - self.totals[:, -1, STOCK]

    def profit_so_far(self, market: MarketInfo) -> Floats:
        """By replication and checkpoint. The salvage value of the whole supply counts from the
        start, and each sale gives its share up, so the last column is the season's profit."""
        revenue = self.totals[:, :, REVENUE]
        if not selling_cost(market):
            return revenue
        unsold = self.totals[:, :, STOCK] + (0 if self.away is None else self.away)
        return revenue - market.unit_cost * (market.inventory - unsold) + market.salvage * unsold

    @classmethod
    def joined(cls, parts: "list[Outcome]") -> "Outcome":
        """The replications of all `parts`, in order."""
        if len(parts) == 1:
            return parts[0]
        totals = np.concatenate([part.totals for part in parts])
        offers = np.sum([part.offers_by_price for part in parts], axis=0)
        away = [part.away for part in parts if part.away is not None]
        return cls(totals, offers, np.concatenate(away) if away else None)
