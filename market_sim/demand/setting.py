"""A market, its demand and its arrivals, checked against each other: the source of buyers."""

import functools
import itertools
from collections.abc import Iterator, Sequence
from typing import Any

import attrs
import numpy as np

from market_sim._support.arrays import Floats, Ints
from market_sim._support.kinds import Kind, plain
from market_sim._support.streams import Purpose, stream_key, stream_keys, uniforms
from market_sim.demand.arrivals.clocks import BLOCK, Arrivals, Clock, FixedClock, Regular, clock_of
from market_sim.demand.recorded.trace import FixedSet
from market_sim.demand.rule_checks import check_rules
from market_sim.demand.values import (
    Demand,
    IndependentValues,
    largest_value_of,
    own_clock_of,
    values_of,
)
from market_sim.errors import InputError, under, warn
from market_sim.market import MAX_BUYERS, Market, MarketInfo, group_chances, review_times

MAX_CHECKPOINTS = 100
Arrival = tuple[int, float, float, float, int | None, int]
"""(number, arrival time, value, buyers_left, regime, items wanted)"""


@attrs.frozen(eq=False)
class Block:
    """Consecutive buyers. Replications that are drawn together share their arrivals."""

    first: int
    """The number of the first buyer."""
    times: Floats
    buyers_left: Floats
    """What the seller is told as each buyer arrives."""
    values: Floats
    """A row per replication."""
    regimes: Ints | None = None
    """Which of the demand's laws each value follows. None stands for all 0."""
    sizes: Ints | None = None
    """How many items each buyer wants, with a row per replication. None stands for all 1."""

    def __iter__(self) -> Iterator[Arrival]:
        """The first replication's buyers, one by one."""
        regimes = itertools.repeat(None) if self.regimes is None else self.regimes.tolist()
        columns = self.times.tolist(), self.values[0].tolist(), self.buyers_left.tolist()
        sizes = itertools.repeat(1) if self.sizes is None else self.sizes[0].tolist()
        return zip(itertools.count(self.first), *columns, regimes, sizes)


@attrs.frozen(eq=False)
class Reviews:
    """The times at which the price is set, and what the seller is told then."""

    times: Floats
    buyers_left: Floats
    regimes: Ints | None
    """Which law values follow then. None where that is known only from the latest buyer."""


class Setting:
    """Everything about a season but the strategy."""

    def __init__(
        self,
        market: Market,
        demand: Demand,
        arrivals: Arrivals | None = None,
        behaviour: Kind | None = None,
        features: Sequence[Kind] = (),
    ) -> None:
        self.market, self.demand, self.arrivals = market, demand, arrivals
        self.behaviour, self.features = behaviour, features
        self.extensions = (behaviour, *features) if behaviour else tuple(features)
        """With any of these, buyers are not passive, or the market does more than it says."""
        if behaviour and market.patience:
            problem = "cannot be combined with a behaviour, which decides by itself who waits"
            raise InputError(problem, "market.patience")
        self.clock = _clock(market, demand, arrivals)
        self.info = MarketInfo(
            buyers=max(1, round(self.clock.expected)),
            inventory=market.supply,
            max_price=_ceiling(market, demand),
            prices=None if market.prices is None else tuple(market.prices),
            horizon=self.clock.horizon,
            unit_cost=market.unit_cost,
            salvage=market.salvage,
            groups=market.groups,
            limits=market.limits or None,
            refusals_seen=market.refusals_seen,
        )
        check_rules(self.info)
        for place, restock in enumerate(market.restocks or ()):
            if restock.time > self.info.horizon:
                problem = f"{restock.time:g} is after the season's end ({self.info.horizon:g})"
                raise InputError(problem, f"market.restocks.{place}.time")
        with under("demand"):
            self.values = values_of(demand, self.info)
        if isinstance(self.values, FixedSet) and isinstance(self.clock, FixedClock):
            self.values = self.values.first(self.clock.count)

    def __reduce__(self) -> tuple[Any, ...]:
        return Setting, (self.market, self.demand, self.arrivals, self.behaviour, self.features)

    def record(self) -> dict[str, Any]:
        """The setting as JSON data, with its defaults filled in."""
        known = {"buyers": self.info.buyers, "max_price": self.info.max_price}
        record = {
            "market": attrs.evolve(self.market, **known),  # type: ignore[arg-type]
            "demand": self.demand,
            "arrivals": self.arrivals,
            "horizon": self.info.horizon,
        }
        extensions = {"behaviour": self.behaviour, "features": self.features}
        return dict(plain(record | {key: given for key, given in extensions.items() if given}))

    @property
    def batch_size(self) -> int:
        """How many replications `buyers` can draw at once."""
        if isinstance(self.clock, FixedClock) and isinstance(self.values, IndependentValues):
            return max(1, BLOCK // self.clock.count)
        return 1

    def buyers(self, seed: int, replications: range) -> Iterator[Block]:
        """The season's buyers, for at most `batch_size` replications.

        A replication's buyers do not depend on which others are drawn with it.
        """
        draw, first = self.values.open(seed, replications), 0
        key = stream_key(seed, replications.start, Purpose.ARRIVALS)
        for times, buyers_left in self.clock.blocks(self.info, key):
            sizes = self._sizes(seed, replications, first, len(times))
            yield Block(first, times, buyers_left, *draw(first, times), sizes)
            first += len(times)

    def _sizes(self, seed: int, replications: range, first: int, count: int) -> Ints | None:
        if not self.market.groups:
            return None
        chances = group_chances(self.market)
        draws = uniforms(stream_keys(seed, replications, Purpose.GROUPS), first, count)
        places = np.cumsum(list(chances.values()))[:-1].searchsorted(draws)
        return np.array(list(chances), dtype=np.int64)[places]

    @functools.cached_property
    def reviews(self) -> Reviews | None:
        """The season's reviews, or None if the price may be set anew for each buyer."""
        if not len(times := np.array(review_times(self.info))):
            return None
        values, regimes = self.values, None
        if isinstance(values, IndependentValues):
            regimes = values.regimes[values.ends[:-1].searchsorted(times, side="right")]
        return Reviews(times, np.maximum(1.0, self.clock.buyers_from(times)), regimes)


def checkpoints(market: MarketInfo) -> Floats:
    """The times at which curves are sampled.

    Each counts what happened before it, and the last counts the whole season.
    """
    count = min(MAX_CHECKPOINTS, market.buyers)
    return np.arange(1, count + 1) * market.horizon / count


def checkpoint_cuts(market: MarketInfo) -> Floats:
    """For each checkpoint, the time before which an event counts towards it."""
    cuts = checkpoints(market)
    cuts[-1] = np.inf
    return cuts


def _clock(market: Market, demand: Demand, arrivals: Arrivals | None) -> Clock:
    with under("demand"):
        clock = own_clock_of(demand, market.buyers, arrivals is not None)
    if arrivals is not None:
        with under("arrivals"):
            clock = clock_of(arrivals, market.buyers)
        if arrivals.replaces_buyers and market.buyers is not None:
            warn(f"market.buyers is not used: {arrivals.label} arrivals set how many buyers come")
        if clock.expected > MAX_BUYERS:
            problem = f"bring {clock.expected:.3g} buyers, and the limit is {MAX_BUYERS:,}"
            raise InputError(problem, "arrivals")
    if clock is not None:
        return clock
    if market.buyers is None:
        raise InputError(
            "is missing; say how many buyers come, or give [arrivals]", "market.buyers"
        )
    return Regular(market.buyers)


def _ceiling(market: Market, demand: Demand) -> float:
    ceiling, top_price = market.max_price, market.prices[-1] if market.prices else 0.0
    if ceiling is None and (largest := largest_value_of(demand)):
        ceiling = max(largest, top_price)
        source = "amount in the data" if ceiling == largest else "of market.prices"
        warn(f"max_price is not given, so it is {ceiling:.12g}, the largest {source}")
    ceiling = ceiling or 1.0
    if top_price > ceiling:
        problem = f"{top_price:g} is above max_price ({ceiling:g}); raise max_price"
        raise InputError(problem, "market.prices")
    return ceiling
