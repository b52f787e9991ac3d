"""The prices that may be posted, the grid that is searched, and the knots of the demand curves."""

import itertools
import math

import numpy as np

from market_sim._support.arrays import Floats
from market_sim.market import MarketInfo, selling_cost, within_step
from market_sim.strategies.bayesian.numerics import interpolate, shared
from market_sim.strategies.grids import first_at_least

_MOST = 96
"""A longer price list is thinned to about this many for the search, and for the curves."""
_RANGE = 1000
"""Without a list, the search goes down to the ceiling over this."""
_WIDEST_GAP = 0.15
"""Between two knots, in log price."""


class Prices:
    """What the market's price list and limits allow."""

    def __init__(self, market: MarketInfo, likely: float | None, atoms: Floats) -> None:
        """The grid is closest near the `likely` price, and has the prior's `atoms` if few."""
        self.cost = cost = selling_cost(market)
        self.listed = bool(market.prices)
        allowed = np.array(market.prices or [0.0, market.max_price])
        if self.listed:
            allowed = allowed[(allowed > cost) | (allowed == allowed[-1])]
        self.top = top = float(allowed[-1])
        floor = min(max(cost, min(top / _RANGE, (likely or top) / 20)), top / 1.01)
        if not self.listed:
            atoms = atoms[(atoms > floor) & (atoms < top)] if len(atoms) <= 30 else atoms[:0]
            grid = np.union1d(_spread(floor, top, likely), atoms)
            allowed[0] = grid[0]
        elif len(allowed) > _MOST + 10:
            grid = np.unique(allowed[allowed.searchsorted(_spread(allowed[0], top, likely))])
        else:
            grid = allowed
        self.allowed, self.grid = shared(allowed, float), shared(grid, float)
        """Without a list, `allowed` has the two ends of the range."""
        self.markdowns_only = bool(market.limits and market.limits.markdowns_only)
        self.step = float((market.limits and market.limits.max_step) or math.inf)
        self.heights = shared(self.count_steps(), float)
        """About how many steps it takes to get from the grid's lowest price to each other."""

    def count_steps(self) -> Floats:
        """A gap in the list that one step cannot cross counts as a thousand steps."""
        if not self.listed or self.step == math.inf:
            return np.asarray(np.log(self.grid / self.grid[0]) / math.log1p(self.step))
        highest = self.allowed.searchsorted(self.allowed * (1 + self.step + 1e-9), side="right") - 1
        places_per_step = np.maximum(highest - np.arange(len(highest)), 1e-3)[:-1]
        steps = np.append(0, (1 / places_per_step).cumsum())
        return np.asarray(np.interp(self.grid, self.allowed, steps))

    def height(self, price: float) -> float:
        """`heights`, for any price."""
        return interpolate(self.grid, self.heights, price) if len(self.grid) > 1 else 0.0

    def margin(self, price: float) -> float:
        """What a sale earns, as a share of the top price."""
        return (price - self.cost) / self.top

    def nearest(self, price: float) -> float:
        """The allowed price that is nearest."""
        if not self.listed:
            return float(min(max(price, self.allowed[0]), self.top))
        place = first_at_least(self.allowed, price)
        below, above = self.allowed[max(place - 1, 0)], self.allowed[place]
        return float(below if price - below < above - price else above)

    def neighbour(self, price: float, places: int) -> float:
        """The allowed price so many places up or down. Without a list, a place is 1.5%."""
        if not self.listed:
            return self.nearest(price * 1.015**places)
        place = first_at_least(self.allowed, price) + places
        return float(self.allowed[min(max(place, 0), len(self.allowed) - 1)])

    def towards(self, standing: float, target: float) -> float:
        """The allowed price nearest to `target` that one step can reach, or else `standing`."""
        low, high = self.reach(standing, 1.0)
        price = self.nearest(min(max(target, low), high))
        if not self.may_move(standing, price):
            price = self.neighbour(price, 1 if price < standing else -1)
        return price if self.may_move(standing, price) else standing

    def may_move(self, standing: float, price: float) -> bool:
        """Whether one change may go in this direction, and this far."""
        rises = self.markdowns_only and price > standing
        return not rises and within_step(standing, price, self.step)

    def reach(self, standing: float, moves: float) -> tuple[float, float]:
        """The lowest and highest price that so many steps can reach, ignoring the list."""
        low = standing * max(1 - self.step, 0.0) ** moves
        high = standing * (1 + self.step) ** moves if self.step < math.inf else math.inf
        return low * (1 - 1e-12), standing if self.markdowns_only else high * (1 + 1e-12)


def _spread(low: float, high: float, likely: float | None) -> Floats:
    """Prices from low to high. They are closest near the likely price, or else near the top."""
    logs = np.linspace(math.log(low / high), 0, 1000)
    centre, width = (math.log(likely / high), 0.5) if likely else (-0.3, 1.3)
    density = 0.08 + 1 / (1 + ((logs - centre) / width) ** 2)
    places = density.cumsum()
    chosen = np.interp(np.linspace(places[0], places[-1], _MOST), places, logs)
    return np.asarray(high * np.exp(chosen)).clip(low, high)


def knots_for(grid: Floats, lowest: float, highest: float) -> Floats:
    """The grid, with more prices wherever it has a wide gap between `lowest` and `highest`."""
    ends = np.union1d(grid, [lowest, highest])
    pieces = [
        np.geomspace(low, high, math.ceil(math.log(high / low) / _WIDEST_GAP) + 1)[:-1]
        for low, high in itertools.pairwise(ends)
    ]
    return np.union1d(np.concatenate(pieces), ends)
