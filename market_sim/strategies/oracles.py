"""Strategies that are told the demand. They are yardsticks, not strategies a seller could run."""

import math
from typing import ClassVar

import attrs
import numpy as np

from market_sim._support.arrays import Floats
from market_sim._support.jit import kernel
from market_sim.benchmarks.fixed_price import best_fixed_price
from market_sim.benchmarks.hull import Hull, hulls_of
from market_sim.benchmarks.online import optimal_policy, policy_shape
from market_sim.benchmarks.season import Season
from market_sim.benchmarks.summary import benchmarks_of
from market_sim.demand.arrivals.clocks import Listed
from market_sim.demand.setting import Setting
from market_sim.errors import InputError
from market_sim.strategies.fixed import fixed_plan, ignore
from market_sim.strategies.protocol import REGIME, KernelPlan, Strategy, make_slots
from market_sim.strategies.sampling import draw_uniform

MAX_POLICY = 3 * 10**7
"""The most prices that the online oracle's policy may hold."""


@attrs.frozen(slots=False)
class FixedOracle(Strategy):
    """Knows the demand, and posts the best fixed price."""

    kind: ClassVar[str] = "fixed-oracle"
    oracle: ClassVar[bool] = True

    def _plan_for(self, setting: Setting) -> KernelPlan:
        season = Season.of(setting)
        best = best_fixed_price(season) if season else None
        price = best[0] if best else benchmarks_of(setting).best_price
        if price is None:
            problem = f"{self.kind} needs a best price that is the same in every season"
            raise InputError(f"{problem}, and these buyers have none; try pacing-oracle")
        return fixed_plan(price)


@attrs.frozen(slots=False)
class OnlineOracle(Strategy):
    """Knows the whole season's demand, and follows the optimal policy."""

    kind: ClassVar[str] = "online-oracle"
    oracle: ClassVar[bool] = True

    def _plan_for(self, setting: Setting) -> KernelPlan:
        season = Season.of(setting)
        forecast = setting.arrivals is not None and isinstance(setting.clock, Listed)
        if season is None or forecast:
            needs = "independent buyers, with no [arrivals] or Poisson ones"
            raise InputError(f"{self.kind} needs {needs}; try pacing-oracle")
        if math.prod(policy_shape(season)) > MAX_POLICY:
            problem = f"{self.kind}'s policy would hold over {MAX_POLICY:,} prices"
            raise InputError(f"{problem}; try pacing-oracle")
        table = optimal_policy(season, hulls_of(season))
        return KernelPlan(
            price=_optimal_price,
            observe=ignore,
            slots=make_slots({}),
            table=table,
            shared_table=True,
        )


@kernel
def _optimal_price(slots: Floats, table: Floats, time: float, stock: float, left: float) -> float:
    low, high = 0, table.shape[0] - 1  # find the last row with at most left - 1 buyers to come
    while low < high:
        middle = (low + high + 1) // 2
        if table[middle, 0] <= left - 1:
            low = middle
        else:
            high = middle - 1
    price: float = table[low, min(int(stock), table.shape[1] - 1)]
    return price


@attrs.frozen(slots=False)
class PacingOracle(Strategy):
    """Knows today's demand but not tomorrow's, and sells at the pace stock left / buyers left."""

    kind: ClassVar[str] = "pacing-oracle"
    oracle: ClassVar[bool] = True

    def _plan_for(self, setting: Setting) -> KernelPlan:
        if not setting.values.laws:
            raise InputError(f"{self.kind} cannot know the demand of a user's own process")
        hulls = [Hull.of(law, setting.info, detail=1024) for law in setting.values.laws]
        width = max(len(hull.rates) for hull in hulls) + 1
        rows = [row for hull in hulls for row in (hull.rates, hull.prices)]
        return KernelPlan(
            price=_paced_price,
            observe=ignore,
            slots=make_slots({}),
            table=np.array([np.pad(row, (0, width - len(row)), mode="edge") for row in rows]),
            shared_table=True,
            sees_regime=True,
        )


@kernel
def _paced_price(slots: Floats, table: Floats, time: float, stock: float, left: float) -> float:
    """Mix the two corners of today's hull on either side of the pace. Always make an offer."""
    rates, prices = table[2 * int(slots[REGIME])], table[2 * int(slots[REGIME]) + 1]
    pace, low, high = stock / left, 1, len(rates) - 1
    while low < high:
        middle = (low + high) // 2
        if rates[middle] < pace:
            low = middle + 1
        else:
            high = middle
    if low > 1 and draw_uniform(slots) * (rates[low] - rates[low - 1]) < rates[low] - pace:
        low -= 1
    price: float = prices[low]
    return price
