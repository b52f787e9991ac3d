"""Prices that are fixed in advance, by the calendar."""

import itertools
from collections.abc import Sequence
from typing import ClassVar

import attrs
import numpy as np

from market_sim._support.params import list_of, number, param
from market_sim.errors import InputError
from market_sim.market import MAX_PRICES, MarketInfo, State, review_times
from market_sim.strategies.grids import check_allowed, first_at_least
from market_sim.strategies.limiter import Limiter
from market_sim.strategies.protocol import Pricer, Strategy

_AMOUNTS = list_of(number(least=0), MAX_PRICES)


@attrs.frozen(slots=False)
class Schedule(Strategy):
    """Posts each price from its time until the next, whatever sells."""

    kind: ClassVar[str] = "schedule"
    times: Sequence[float] = param(_AMOUNTS, "when each price starts; the first time is 0")
    prices: Sequence[float] = param(_AMOUNTS, "the price from each of those times")

    def __attrs_post_init__(self) -> None:
        if len(self.prices) != len(self.times):
            problem = f"has {len(self.prices)} entries, but times has {len(self.times)}"
            raise InputError(problem, "prices")
        if self.times[0] != 0 or any(a >= b for a, b in itertools.pairwise(self.times)):
            raise InputError("must start at 0 and rise", "times")

    def _pricer(self, market: MarketInfo) -> Pricer:
        for price in self.prices:
            check_allowed(market, price, "prices")
        if self.times[-1] >= market.horizon:
            problem = f"{self.times[-1]:g} is not before the season's end ({market.horizon:g})"
            raise InputError(problem, "times")
        return SchedulePricer(market, self)


class SchedulePricer(Pricer):
    allows_for_rules = True

    def __init__(self, market: MarketInfo, keys: Schedule) -> None:
        self.last_times = np.nextafter([*keys.times[1:], np.inf], 0)
        self.prices = np.array(keys.prices)
        reviews, warnings = review_times(market), []
        if reviews and (between := sorted(set(keys.times) - set(reviews))):
            warnings.append(f"time {between[0]:g} is not a review, so its price waits for the next")
        if market.limits:
            limiter = Limiter(market.limits)
            for time in reviews or keys.times:
                if limiter.allow(time, wanted := self.price(State(time, 1, 1))) != wanted:
                    problem = f"its price {wanted:g} at time {time:g} breaks market.limits"
                    warnings.append(f"{problem}, so {limiter.standing:g} stands there")
                    break
        self.warnings = tuple(warnings)

    def price(self, state: State) -> float:
        return float(self.prices[first_at_least(self.last_times, state.time)])
