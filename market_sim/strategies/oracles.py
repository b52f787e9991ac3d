"""Strategies that are told the demand. They are for comparison: no seller could run them."""

import math
from typing import ClassVar

import attrs
import numpy as np

from market_sim._support.arrays import Floats
from market_sim.benchmarks.fixed_price import best_fixed_price
from market_sim.benchmarks.hull import Hull, hulls_of
from market_sim.benchmarks.online import optimal_policy, policy_shape
from market_sim.benchmarks.reviews.policy import Policy, policy_price
from market_sim.benchmarks.reviews.solution import solution_of
from market_sim.benchmarks.season import Season
from market_sim.benchmarks.summary import passive_benchmarks
from market_sim.demand.arrivals.clocks import Listed
from market_sim.demand.setting import Setting
from market_sim.errors import InputError
from market_sim.market import (
    Limits,
    MarketInfo,
    State,
    limits_beyond_reviews,
    mean_group_size,
    review_times,
)
from market_sim.strategies.fixed import FixedPricer
from market_sim.strategies.grids import first_at_least
from market_sim.strategies.limiter import Limiter
from market_sim.strategies.protocol import Pricer, Strategy
from market_sim.strategies.sampling import Stream

MAX_POLICY = 3 * 10**7
"""The most prices that the online oracle's policy may hold."""


@attrs.frozen(slots=False)
class FixedOracle(Strategy):
    """Knows the demand, and posts the best fixed price."""

    kind: ClassVar[str] = "fixed-oracle"
    oracle: ClassVar[bool] = True

    def _pricer(self, setting: Setting) -> Pricer:
        season = Season.of(setting)
        best = best_fixed_price(season) if season else None
        price = best[0] if best else passive_benchmarks(setting).best_price
        if price is None:
            problem = f"{self.kind} needs a best price that is the same in every season"
            raise InputError(f"{problem}, and these buyers have none; try pacing-oracle")
        return FixedPricer(price)


@attrs.frozen(slots=False)
class OnlineOracle(Strategy):
    """Knows the whole season's demand, and follows the optimal policy."""

    kind: ClassVar[str] = "online-oracle"
    oracle: ClassVar[bool] = True

    def _pricer(self, setting: Setting) -> Pricer:
        season = Season.of(setting)
        forecast = setting.arrivals is not None and isinstance(setting.clock, Listed)
        if season is None or (forecast and not setting.reviews):
            needs = "independent buyers, with no [arrivals] or Poisson ones"
            raise InputError(f"{self.kind} needs {needs}; try pacing-oracle")
        if setting.reviews:
            if (solution := solution_of(setting)) is None:
                raise InputError(f"{self.kind}'s policy is too large to compute; try pacing-oracle")
            return ReviewPricer(solution.policy, setting.info)
        if math.prod(policy_shape(season)) > MAX_POLICY:
            problem = f"{self.kind}'s policy would hold over {MAX_POLICY:,} prices"
            raise InputError(f"{problem}; try pacing-oracle")
        return _ignoring_limits(OptimalPricer(optimal_policy(season, hulls_of(season))), setting)


class OptimalPricer(Pricer):
    """Looks its price up in what `optimal_policy` gave."""

    allows_for_rules = True

    def __init__(self, policy: Floats) -> None:
        policy.flags.writeable = False  # so that all seasons share it
        self.buyers_to_come, self.prices = policy[:, 0], policy[:, 1:]

    def price(self, state: State) -> float:
        row = first_at_least(self.buyers_to_come, state.buyers_left - 1)
        if row > 0 and self.buyers_to_come[row] > state.buyers_left - 1:
            row -= 1
        return float(self.prices[row, min(state.inventory, self.prices.shape[1]) - 1])


class ReviewPricer(Pricer):
    """Plays the best policy for a sale with reviews."""

    allows_for_rules = True

    def __init__(self, policy: Policy, market: MarketInfo) -> None:
        for table in (policy.prices, policy.keys, policy.choices):
            table.flags.writeable = False  # so that all seasons share them
        self.policy, self.times = policy, review_times(market)
        self.limiter = Limiter(market.limits or Limits())

    def price(self, state: State) -> float:
        limiter, period = self.limiter, first_at_least(self.times, state.time)  # type: ignore[arg-type]
        standing, changes = limiter.standing, limiter.changes_left
        best = policy_price(self.policy, period, state.inventory, standing, changes)
        return limiter.allow(state.time, best)


@attrs.frozen(slots=False)
class PacingOracle(Strategy):
    """Knows today's demand but not tomorrow's, and sells at the pace stock left / buyers left."""

    kind: ClassVar[str] = "pacing-oracle"
    oracle: ClassVar[bool] = True

    def _pricer(self, setting: Setting) -> Pricer:
        if not setting.values.laws:
            raise InputError(f"{self.kind} cannot know the demand of a user's own process")
        hulls = [Hull.of(law, setting.info, 1024) for law in setting.values.laws]
        return _ignoring_limits(PacingPricer(hulls, mean_group_size(setting.info)), setting)


class PacingPricer(Pricer):
    """Mixes the two corners of today's hull on either side of the pace. It always offers."""

    allows_for_rules = sees_regime = True

    def __init__(self, hulls: list[Hull], group_size: float) -> None:
        width = max(len(hull.rates) for hull in hulls) + 1
        corners = [
            np.pad([hull.rates, hull.prices], [(0, 0), (0, width - len(hull.rates))], mode="edge")
            for hull in hulls
        ]
        self.rates, self.prices = np.stack(corners, axis=1)[:, :, 1:].copy()
        self.rates.flags.writeable = self.prices.flags.writeable = False
        self.group_size, self.regime, self.rng = group_size, 0, Stream()

    def reveal(self, regime: int) -> None:
        self.regime = regime

    def price(self, state: State) -> float:
        rates, pace = self.rates[self.regime], state.inventory / self.group_size / state.buyers_left
        fast = first_at_least(rates, pace)
        if fast > 0 and self.rng.uniform() * (rates[fast] - rates[fast - 1]) < rates[fast] - pace:
            fast -= 1
        return float(self.prices[self.regime, fast])


def _ignoring_limits(pricer: Pricer, setting: Setting) -> Pricer:
    """Warn of any limit but reviews, as the oracle is then no bound on what others can earn."""
    warning = "it does not plan for market.limits; online-oracle does, given review_every"
    pricer.warnings = (warning,) if limits_beyond_reviews(setting.info) else ()
    return pricer
