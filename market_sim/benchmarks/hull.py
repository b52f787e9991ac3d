"""The revenue curve's concave hull (Myerson's ironing), and the two benchmarks that it gives."""

from collections.abc import Sequence

import attrs
import numpy as np

from market_sim._support.arrays import Floats, Ints, weighted_sum
from market_sim._support.jit import compiled
from market_sim.benchmarks.season import Season
from market_sim.demand.laws import Law
from market_sim.market import MarketInfo, mean_group_size, selling_cost


@attrs.frozen(eq=False)
class Hull:
    """The upper concave hull H of the points (S(p), p S(p)), from (0, 0) up to its peak.

    The first corner is to make no offer: its price is inf. Where selling an item has a cost,
    `revenues` are net of it.
    """

    prices: Floats
    rates: Floats
    revenues: Floats

    @classmethod
    def of(cls, law: Law, market: MarketInfo, detail: int, also: Sequence[float] = ()) -> "Hull":
        """Over the market's prices, or else about `detail` of the law's landmarks and `also`."""
        allowed = market.prices or np.append(law.landmarks(detail), also)
        prices = np.unique(allowed)[::-1]
        rates = np.maximum.accumulate(np.append(0, law.sales_rate(prices)))
        revenues = np.append(0, prices - selling_cost(market)) * rates
        corners = np.empty(revenues.argmax() + 1, dtype=np.int64)
        corners = corners[: compiled(find_corners)(rates, revenues, corners)]
        return cls(np.append(np.inf, prices)[corners], rates[corners], revenues[corners])

    @property
    def slopes(self) -> Floats:
        """H' on each edge, falling: the ironed virtual values."""
        return np.diff(self.revenues) / np.diff(self.rates)


def find_corners(x: Floats, y: Floats, corners: Ints) -> int:
    """The monotone chain over the first len(corners) points. Returns how many corners it found."""
    corners[0], count = 0, 1
    for c in range(1, len(corners)):
        if x[c] == x[corners[count - 1]]:
            continue  # a lower price that sells no more
        while count > 1:
            a, b = corners[count - 2], corners[count - 1]
            if (y[b] - y[a]) / (x[b] - x[a]) > (y[c] - y[b]) / (x[c] - x[b]):
                break
            count -= 1
        corners[count] = c
        count += 1
    return count


def hulls_of(season: Season, also: Sequence[float] = ()) -> list[Hull]:
    """A hull for each of the season's laws, fine enough for six significant digits or so."""
    detail = 16384 if len(season.laws) <= 4 else 4096
    unsold = 1 - season.stock_per_buyer
    clearing = season.laws[0].quantile(np.array([unsold])).tolist() if 0 < unsold < 1 else []
    return [Hull.of(law, season.market, detail, [*also, *clearing]) for law in season.laws]


def fluid(season: Season, hulls: Sequence[Hull]) -> float:
    """n H(k/n). With several laws, stock goes to the steepest edges first, which is the same as
    one Lagrange multiplier."""
    pairs = zip(season.buyers_by_law * mean_group_size(season.market), hulls, strict=True)
    items = np.concatenate([buyers * np.diff(hull.rates) for buyers, hull in pairs])
    slopes = np.concatenate([hull.slopes for hull in hulls])
    order = np.argsort(-slopes, kind="stable")
    sold = np.minimum(items[order].cumsum(), season.market.inventory)
    return float(weighted_sum(slopes[order], np.diff(sold, prepend=0)))


def offline(season: Season, hull: Hull) -> float:
    """The revenue of Myerson's auction among IID buyers: the integral of H'(q) dG(q)."""
    return float(weighted_sum(hull.slopes, np.diff(season.sales(hull.rates[np.newaxis]))))
