"""A short summary of a setting's demand, from which plots are drawn without the demand itself."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from market_sim._support.arrays import Floats, weighted_sum
from market_sim.demand.arrivals.clocks import FixedClock, IndependentClock
from market_sim.demand.composite import Phases
from market_sim.demand.dependent import Markov, _stationary
from market_sim.demand.laws import Law
from market_sim.demand.setting import Setting
from market_sim.demand.values import IndependentValues

POINTS = 100
"""A curve has about this many points, and never more than twice as many."""
MOMENTS = (0.05, 0.3, 0.85)
"""The shares of the season at which a strategy's beliefs are compared with the demand."""
MAX_SWITCHES = 40
"""More switches of regime than this are too many to mark."""
_CANDIDATES = 1000


def demand_summary(setting: Setting) -> dict[str, Any]:
    """The demand as JSON data of bounded size. Nothing in it is sampled.

    `prices` and `sales_rates` are the corners of S(p), averaged over the season's buyers. A price
    comes twice where S jumps. Both are empty for a user's own process, whose law is not known.
    `changes` has the times at which demand jumps, and `mean_values` the mean value in each of some
    equal stretches of the season, if that moves to a schedule. `iid` says whether the buyers are
    independent draws from S, and `poisson` whether their number is a Poisson count.
    `first_day` is the clock's, and is there only if times are days. If the demand moves to a
    schedule, `sales_rates_then` has S at each of `MOMENTS`.
    """
    values, clock = setting.values, setting.clock
    scheduled = values if isinstance(values, IndependentValues) else None
    counted = isinstance(clock, IndependentClock)
    found: dict[str, Any] = {
        "prices": [],
        "sales_rates": [],
        "changes": [],
        "mean_values": [],
        "iid": scheduled is not None and len(values.laws) == 1 and counted,
        "poisson": counted and not isinstance(clock, FixedClock),
    }
    if clock.first_day is not None:
        found["first_day"] = clock.first_day
    if not values.laws:
        return found
    prices = _candidates(values.laws, setting.info.max_price)
    by_law = np.array([law.sales_rate(prices) for law in values.laws])
    rates = weighted_sum(_shares_of_laws(setting), by_law)
    kept = _corners(prices, rates, setting.info.inventory / setting.info.buyers)
    found.update(prices=_rounded(prices[kept]), sales_rates=_rounded(rates[kept]))
    if scheduled and len(values.laws) > 1:
        means = np.asarray(np.trapezoid(by_law, prices))
        found["mean_values"] = _rounded(_by_stretch(scheduled, means))
        then = scheduled.ends[:-1].searchsorted(np.multiply(MOMENTS, clock.horizon))
        found["sales_rates_then"] = [_rounded(by_law[law, kept]) for law in scheduled.regimes[then]]
        if isinstance(setting.demand, Phases):
            found["changes"] = scheduled.ends[:-1].tolist()
    return found


def regime_summary(setting: Setting, seed: int) -> dict[str, Any]:
    """For a Markov demand, the `changes` and `mean_values` of the first replication alone."""
    if not isinstance(setting.demand, Markov):
        return {}
    prices = _candidates(setting.values.laws, setting.info.max_price)
    means = np.array([np.trapezoid(law.sales_rate(prices), prices) for law in setting.values.laws])
    totals, counts = np.zeros((2, POINTS))
    changes: list[float] = []
    last = None
    for block in setting.buyers(seed, range(1)):
        if (regimes := block.regimes) is None:
            return {}
        switched = np.diff(regimes, prepend=regimes[0] if last is None else last) != 0
        changes, last = (changes + block.times[switched].tolist())[: MAX_SWITCHES + 1], regimes[-1]
        stretch = np.minimum(block.times * POINTS // setting.info.horizon, POINTS - 1).astype(int)
        totals += np.bincount(stretch, means[regimes], POINTS)
        counts += np.bincount(stretch, minlength=POINTS)
    if not len(known := np.flatnonzero(counts)):
        return {}
    return {
        "changes": changes if len(changes) <= MAX_SWITCHES else [],
        "mean_values": _rounded(np.interp(range(POINTS), known, totals[known] / counts[known])),
        "sampled": True,
    }


def _candidates(laws: Sequence[Law], max_price: float) -> Floats:
    """Rising prices between which S is nearly straight, on both sides of each large atom."""
    some = [laws[place] for place in _spread(len(laws), 8)]
    marks = np.unique(np.concatenate([law.landmarks(256) for law in some]))
    atoms = np.unique(np.concatenate([law.atoms for law in laws]))
    top = len(marks) - np.geomspace(1, len(marks), POINTS).astype(int)  # scarce stock sells there
    marks, atoms = marks[[*_spread(len(marks)), *top]], atoms[_spread(len(atoms))]
    even = np.linspace(0, max_price, POINTS if any(law.continuous for law in laws) else 2)
    prices = np.concatenate([marks, atoms, np.nextafter(atoms, np.inf), even])
    return np.unique(prices.clip(0, max_price))


def _spread(count: int, most: int = _CANDIDATES) -> list[int]:
    """Up to `most` places, evenly spread over `count`, with the first and the last."""
    return [int(place) for place in np.linspace(0, count - 1, min(count, most)).round()]


def _shares_of_laws(setting: Setting) -> Floats:
    """The share of the season's buyers who follow each law. Where the pace of arrivals is not
    known beforehand, it is taken to be even."""
    values, clock, demand = setting.values, setting.clock, setting.demand
    if isinstance(demand, Markov):
        return _visits(demand, setting.info.buyers)
    if not isinstance(values, IndependentValues):
        return np.full(len(values.laws), 1 / len(values.laws))
    ends = values.ends
    if isinstance(clock, IndependentClock):
        ends = clock.buyers_before(np.append(ends[:-1], np.inf))
    weights = np.bincount(values.regimes, np.diff(ends, prepend=0), len(values.laws))
    return np.asarray(weights / (weights.sum() or 1))


def _visits(demand: Markov, buyers: int) -> Floats:
    """The expected share of `buyers` steps that the chain spends in each regime."""
    matrix = np.array(demand.transitions)
    if demand.start is None:
        return _stationary(matrix)
    size, matrix = len(matrix), matrix / matrix.sum(axis=1, keepdims=True)
    summing = np.block([[matrix, np.eye(size)], [np.zeros((size, size)), np.eye(size)]])
    visits = np.linalg.matrix_power(summing, buyers)[demand.start, size:]
    return np.asarray(visits / visits.sum())


def _corners(prices: Floats, rates: Floats, pace: float) -> list[int]:
    """Places at even steps along the demand and revenue curves, with both ends of any jump."""
    if len(prices) <= 2 * POINTS:
        return list(range(len(prices)))
    revenues = prices * np.minimum(rates, pace)
    curves = np.array([prices / prices[-1], rates, revenues / (revenues.max() or 1)])
    walked = np.append(0, np.linalg.norm(np.diff(curves), axis=0).cumsum())
    after = walked.searchsorted(np.linspace(0, walked[-1], POINTS))
    jumps = np.flatnonzero(np.diff(walked) > walked[-1] / POINTS)
    return sorted({*after.tolist(), *jumps.tolist(), *(jumps + 1).tolist(), len(prices) - 1})


def _by_stretch(values: IndependentValues, by_law: Floats) -> Floats:
    """The time average of a figure that each law has, in each of `POINTS` equal stretches."""
    times = np.append(0, values.ends)
    area = np.append(0, (np.diff(times) * by_law[values.regimes]).cumsum())
    edges = np.linspace(0, times[-1], POINTS + 1)
    return np.asarray(np.diff(np.interp(edges, times, area)) / np.diff(edges))


def _rounded(figures: Floats) -> list[float]:
    return [float(f"{figure:.6g}") for figure in figures.tolist()]
