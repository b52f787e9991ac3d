"""The best that a seller who knows the demand can do by changing the price: dynamic programming.

With t buyers and x items left, and S(p) the sales rate at the price p,

    V(t, x) = V(t-1, x) + max(0, max over p of S(p) (p - V(t-1, x) + V(t-1, x-1))).

So selling an item gives up its marginal value V(x) - V(x-1). The next buyer then adds the most
that H(q) - q (V(x) - V(x-1)) can be, which is at a corner of the hull.

The seller does not see a group's size before posting a price. So with groups, the marginal value
is that of the items that the next group would take, on average over the sizes that fit.
"""

import math
from collections.abc import Iterator, Sequence

import attrs
import numpy as np

from market_sim._support.arrays import Floats, Ints
from market_sim._support.jit import compiled
from market_sim.benchmarks.hull import Hull
from market_sim.benchmarks.season import Season
from market_sim.market import group_chances, mean_group_size

MAX_WORK = 2 * 10**8
"""The most work allowed, in updates of one state. A season takes buyers times items of them, or 16
times that with Poisson arrivals.
"""
_PRICE, _RATE, _REVENUE, _SLOPE = range(4)


def online(season: Season, hulls: Sequence[Hull]) -> float | None:
    """V(n, k), or None if that would take more than `MAX_WORK`."""
    if season.market.inventory >= _most_items(season):  # stock never binds
        per_item = float(season.buyers_by_law @ [hull.revenues[-1] for hull in hulls])
        return per_item * mean_group_size(season.market)
    if work_of(season) > MAX_WORK:
        return None
    *_, worth = _solve(season, hulls, np.empty((0, 0)))
    return float(worth[-1])


def optimal_policy(season: Season, hulls: Sequence[Hull]) -> Floats:
    """A row per step back from the season's end: the buyers still to come after this one, and then
    the best price with 1, 2, ... items left. More items than columns are as good as unlimited."""
    steps, items = policy_shape(season)
    policy = np.empty((steps, items + 1))
    for _ in _solve(season, hulls, policy):
        pass
    return policy


def marginal_values(season: Season, hulls: Sequence[Hull], come: Floats, stock: Ints) -> Floats:
    """V(x) - V(x - 1) for each x of `stock`, once so many buyers have `come`. NaN where x is 0."""
    ends = season.buyers.cumsum()
    cuts = np.union1d(np.append(0, ends), come.clip(0, ends[-1]))
    regimes = season.regimes[ends.searchsorted(cuts[1:])]
    finer = attrs.evolve(season, regimes=regimes, buyers=np.diff(cuts))
    places, found = cuts.searchsorted(come.clip(0, ends[-1])), np.where(stock > 0, 0.0, np.nan)
    for step, worth in enumerate(_solve(finer, hulls, np.empty((0, 0)))):
        wanted = (places == len(cuts) - 2 - step) & (stock > 0) & (stock < len(worth))
        found[wanted] = worth[stock[wanted]] - worth[stock[wanted] - 1]
    return found


def work_of(season: Season) -> int:
    """The size of the programme, in the units of `MAX_WORK`."""
    steps, items = policy_shape(season)
    return steps * items * len(group_chances(season.market)) * (4 if season.poisson else 1)


def policy_shape(season: Season) -> tuple[int, int]:
    """How many steps the programme takes, and how many levels of stock it tells apart."""
    steps = sum(count for _, count, _ in _stretches(season))
    return steps, min(season.market.inventory, _most_items(season))


def _most_items(season: Season) -> int:
    total = float(season.buyers.sum())
    buyers = math.ceil(total + 10 * math.sqrt(total) + 30) if season.poisson else round(total)
    return buyers * max(group_chances(season.market))


def _stretches(season: Season) -> Iterator[tuple[int, int, float]]:
    """From the last stretch to the first: its law, its number of steps, and buyers per step."""
    longest = min(0.25, max(season.buyers.sum(), 1e-9) / 400) if season.poisson else 1
    for regime, buyers in zip(season.regimes[::-1], season.buyers[::-1], strict=True):
        steps = max(1, math.ceil(buyers / longest))
        yield regime, steps, buyers / steps


def _solve(season: Season, hulls: Sequence[Hull], policy: Floats) -> Iterator[Floats]:
    """Yields V by level of stock at the start of each stretch, from the last to the first."""
    items = policy_shape(season)[1]
    worth, scratch = np.zeros(items + 1), np.zeros((2, items + 1))
    row, after = 0, 0.0
    groups = np.array(list(group_chances(season.market).items())) if season.market.groups else None
    previous = None
    for regime, steps, size in _stretches(season):
        if regime != previous:
            hull, previous = hulls[regime], regime
            slopes = np.append(hull.slopes, -np.inf)
            edges = np.column_stack([hull.prices, hull.rates, hull.revenues, slopes])
            corners = np.searchsorted(-hull.slopes, -np.diff(worth, prepend=0)).astype(np.int64)
        rows = policy[row : row + steps]
        if season.poisson:
            compiled(_integrate)(edges, groups, steps, size, worth, corners, scratch, rows)
        else:
            compiled(_recurse)(edges, groups, steps, worth, corners, rows)
        if len(rows):
            rows[:, 0] = after + size * np.arange(steps)
        row, after = row + steps, after + steps * size
        yield worth


def _gain(edges: Floats, groups: Floats | None, worth: Floats, corners: Ints, x: int) -> float:
    """What one more buyer adds at stock x. The best corner moves little, so walk from the last.

    `groups` has a row for each size, with its chance.
    """
    items, marginal = 1.0, worth[x] - worth[x - 1]
    if groups is not None:
        items = given_up = 0.0
        for place in range(len(groups)):
            size, chance = int(groups[place, 0]), groups[place, 1]
            if size <= x:
                items += chance * size
                given_up += chance * (worth[x] - worth[x - size])
        marginal = given_up / items if items else 0.0
    corner = corners[x]
    while edges[corner, _SLOPE] > marginal:
        corner += 1
    while corner > 0 and edges[corner - 1, _SLOPE] < marginal:
        corner -= 1
    corners[x] = corner
    gain: float = items * (edges[corner, _REVENUE] - edges[corner, _RATE] * marginal)
    return gain


def _recurse(
    edges: Floats, groups: Floats | None, steps: int, worth: Floats, corners: Ints, policy: Floats
) -> None:
    for step in range(steps):
        for x in range(len(worth) - 1, 0, -1):
            worth[x] += _gain(edges, groups, worth, corners, x)
            if len(policy):
                policy[step, x] = edges[corners[x], _PRICE]


def _integrate(
    edges: Floats,
    groups: Floats | None,
    steps: int,
    size: float,
    worth: Floats,
    corners: Ints,
    scratch: Floats,
    policy: Floats,
) -> None:
    """Runge-Kutta steps of dV/dA = gain, where A is the expected number of buyers to come."""
    trial, start = scratch[0], scratch[1]
    for step in range(steps):
        for x in range(len(worth)):
            trial[x] = start[x] = worth[x]
        for stage in range(4):
            weight = size / 3 if 0 < stage < 3 else size / 6
            reach = size if stage == 2 else size / 2
            for x in range(len(worth) - 1, 0, -1):
                gain = _gain(edges, groups, trial, corners, x)
                worth[x] += weight * gain
                trial[x] = start[x] + reach * gain
                if stage == 1 and len(policy):
                    policy[step, x] = edges[corners[x], _PRICE]
