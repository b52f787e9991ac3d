"""Forgetting, for demand that changes.

Old answers fade slowly. Two CUSUM tests watch each new answer, for odds of a sale that are twice or
half what the fit expects. An alarm wipes out all but a trace of the past.
"""

import math
from typing import ClassVar

import attrs

from market_sim.market import MarketInfo
from market_sim.strategies.fixed import FixedPricer
from market_sim.strategies.paced.strategy import PacedPricer, PacedUCB
from market_sim.strategies.protocol import Pricer

_SHIFT = math.log(2)
_TRACE = 3.0
"""How many sales' worth of the past outlives an alarm."""


@attrs.frozen(slots=False)
class ChangeAwareUCB(PacedUCB):
    """paced-ucb for changing demand: watches for change, and forgets what no longer holds."""

    kind: ClassVar[str] = "change-aware-ucb"

    def _pricer(self, market: MarketInfo) -> Pricer:
        return FixedPricer(0) if market.prices == (0,) else ChangeAwarePricer(market)


class ChangeAwarePricer(PacedPricer):
    def __init__(self, market: MarketInfo) -> None:
        super().__init__(market)
        self.alarm = max(5.0, math.log(market.buyers) - 2)
        """The log-likelihood ratio that raises an alarm. It grows so that false ones stay rare."""
        self.rise = self.fall = 0.0
        """The two tests' log-likelihood ratios."""
        self.rise_cost = self.fall_cost = 0.0
        """What any answer at the posted price costs each of them."""
        self.faded_at = 0.0

    def expect(self, log_odds: float) -> None:
        rate = 1 / (1 + math.exp(-log_odds))
        self.rise_cost, self.fall_cost = math.log(1 + rate), math.log(1 - rate / 2)

    def watch(self, price: float, sold: bool) -> None:
        if self.rise_cost > 0 and price == self.posted:
            self.rise = max(0.0, self.rise + _SHIFT * sold - self.rise_cost)
            self.fall = max(0.0, self.fall - _SHIFT * sold - self.fall_cost)
            if max(self.rise, self.fall) > self.alarm:
                self.least_buyers_left = math.inf  # review at once

    def forget(self) -> None:
        """Fade the counts: by a factor of e over a season, and far more after an alarm."""
        ladder, kept = self.ladder, math.exp((self.faded_at - self.offered) / self.buyers)
        self.faded_at = self.offered
        if max(self.rise, self.fall) > self.alarm:
            sales = 1.0
            for rung in range(ladder.size):
                sales += ladder.sales[rung]
            kept, self.rise, self.fall = min(0.5, _TRACE / sales), 0.0, 0.0
        for rung in range(ladder.size):
            factor = kept if ladder.offers[rung] * kept > 1e-3 else 0.0
            ladder.offers[rung] *= factor
            ladder.sales[rung] *= factor
