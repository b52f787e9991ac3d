"""The best fixed price where no formula gives it, found by simulating a few prices at a time.

Every price meets the same buyers. Each round keeps the best prices so far, adds the prices halfway
to the neighbours of the very best, and doubles the number of seasons.
"""

import math
from collections.abc import Callable

import numpy as np

from market_sim._support.arrays import Floats
from market_sim.demand.setting import Block, Setting
from market_sim.engines.extensions import earlier_seasons_of
from market_sim.engines.play import play
from market_sim.engines.prepared import Prepared
from market_sim.errors import RunError
from market_sim.market import selling_cost
from market_sim.strategies.fixed import Fixed

FIRST_REPLICATION = 2**41
"""The search has replications of its own, so that the run's can score its choice without bias."""
OPENING_PRICES = 20
ROUNDS = ((6, 2), (4, 1), (3, 1))
"""After the first round: how many prices are kept, and around how many of them more are added."""
_SAMPLED_VALUES = 2000


def search_size(setting: Setting, replications: int) -> int:
    """About how many seasons the search plays for a run with this many replications."""
    if not setting.extensions:
        return 0
    listed = len(setting.info.prices or ()) or math.inf
    prices, seasons = min(listed, OPENING_PRICES), _opening_seasons(replications)
    total = prices * (seasons + earlier_seasons_of(setting.behaviour))
    for kept, refined in ROUNDS:
        new = min(2 * refined, listed - prices)
        total += min(kept, prices) * seasons
        total += new * (2 * seasons + earlier_seasons_of(setting.behaviour))
        prices, seasons = prices + new, 2 * seasons
    return int(total)


def _opening_seasons(replications: int) -> int:
    """A longer run can tell smaller differences, and so it gets a finer search."""
    return min(32, math.ceil(math.sqrt(replications) / 2))


def search(
    setting: Setting, seed: int, replications: int, on_block: Callable[[Block], None]
) -> tuple[float, int]:
    """The best price found, and on how many seasons the last few prices were compared."""
    values = _sampled_values(setting, seed)
    distinct, counts = np.unique(values, return_counts=True)
    lumps = distinct[counts > max(1, len(values) / 200)]
    trials = {
        price: _Trial(setting, seed, price, on_block) for price in _opening_prices(setting, values)
    }

    def ranked(prices: list[float], seasons: int) -> list[float]:
        if len(prices) == 1:
            return prices
        return sorted(prices, key=lambda price: (-trials[price].mean(seasons), price))

    seasons = _opening_seasons(replications)
    best = ranked(list(trials), seasons)
    for kept, refined in ROUNDS:
        tried, best, seasons = sorted(trials), best[:kept], 2 * seasons
        for place in map(tried.index, best[:refined]):
            for neighbour in tried[max(0, place - 1) : place + 2]:
                low, high = sorted([tried[place], neighbour])
                price = _between(setting, low, high, lumps)
                if price not in trials:
                    trials[price] = _Trial(setting, seed, price, on_block)
                    best.append(price)
        best = ranked(best, seasons)
    return best[0], seasons


class _Trial:
    """One price, and its profits in the seasons played so far."""

    def __init__(
        self, setting: Setting, seed: int, price: float, on_block: Callable[[Block], None]
    ) -> None:
        self._setting, self._seed, self._price, self._on_block = setting, seed, price, on_block
        self._strategy = fixed_price_strategy(setting, price)
        self._profits: list[float] = []

    def mean(self, seasons: int) -> float:
        for number in range(FIRST_REPLICATION + len(self._profits), FIRST_REPLICATION + seasons):
            one = range(number, number + 1)
            try:
                runs = play(self._setting, [self._strategy], self._seed, one, None, self._on_block)
            except RunError as error:
                where = f"at the price {self._price:g} in the search for the best fixed price"
                raise RunError(f"{error}, {where}") from error
            self._profits.append(float(runs[0].profit_so_far(self._setting.info)[0, -1]))
        return math.fsum(self._profits) / seasons


def fixed_price_strategy(setting: Setting, price: float) -> Prepared:
    """One price, ready to be played. Nothing is recorded of its seasons."""
    strategy = Prepared(Fixed(price), setting)
    strategy.recorded_seasons = 0
    return strategy


def _sampled_values(setting: Setting, seed: int) -> Floats:
    """Those of whole seasons, thinned if they are long, in falling order."""
    found, step = [np.zeros(0)], max(1, setting.info.buyers // 10**5)
    for season in range(min(20, math.ceil(_SAMPLED_VALUES / setting.info.buyers))):
        one = range(FIRST_REPLICATION + season, FIRST_REPLICATION + season + 1)
        found += [block.values[0, ::step] for block in setting.buyers(seed, one)]
    return np.sort(np.concatenate(found))[::-1]


def _opening_prices(setting: Setting, values: Floats) -> list[float]:
    """A ceiling may be far above the values, and a behaviour may pay more or less than a value.
    So most prices follow the values, and a few span the rest of the range."""
    market = setting.info
    if market.prices and len(market.prices) <= OPENING_PRICES:
        return list(market.prices)
    cost = min(selling_cost(market), market.max_price)
    values = values[values > cost] if (values > cost).any() else np.array([market.max_price])
    ranks = np.append(np.geomspace(1, len(values), 6), np.linspace(0, len(values), 7)[1:-1])
    typical = values[ranks.clip(1).astype(int) - 1]
    middle, top = values[len(values) // 2], values[0]
    below = cost + (middle - cost) * np.array([0.1, 0.3, 0.5, 0.75])
    above = np.append(top * np.array([1.25, 2, 5]), market.max_price).clip(0, market.max_price)
    chosen = [*typical, *below, *above, (middle + top) / 2]
    repeated = {price for price in typical if (values == price).sum() > 1}
    return sorted({_allowed(setting, price, exact=price in repeated) for price in chosen})


def _between(setting: Setting, low: float, high: float, lumps: Floats) -> float:
    """A price halfway. Where many buyers share one value, that value beats those just below it."""
    middle = (low + high) / 2
    steps = np.array(setting.info.prices) if setting.info.prices else lumps
    if len(inside := steps[(low < steps) & (steps < high)]):
        return float(inside[np.abs(inside - middle).argmin()])
    return low if setting.info.prices or low == high else _allowed(setting, middle, exact=False)


def _allowed(setting: Setting, price: float, exact: bool) -> float:
    """The listed price at or below this one, or else this one to five digits."""
    if listed := setting.info.prices:
        return listed[max(0, int(np.searchsorted(listed, price, side="right")) - 1)]
    return min(float(price if exact else f"{price:.5g}"), setting.info.max_price)
