"""CappedUCB for demand that changes: only the latest answers count."""

import math
from typing import ClassVar

import attrs
import numpy as np

from market_sim._support.jit import unsigned
from market_sim._support.params import param, whole
from market_sim.market import MarketInfo
from market_sim.strategies.capped_ucb import CappedUCBPricer, Tuned
from market_sim.strategies.protocol import Pricer

MAX_WINDOW = 10**6


@attrs.frozen(slots=False, kw_only=True)
class SlidingCappedUCB(Tuned):
    """CappedUCB for changing demand: its index counts only the answers in a sliding window."""

    kind: ClassVar[str] = "sliding-capped-ucb"
    window: int | None = param(
        whole(1, MAX_WINDOW), "how many of the latest answers count; default 4 sqrt(n ln n)", None
    )

    def _pricer(self, market: MarketInfo) -> Pricer:
        return SlidingPricer(market, self)


class SlidingPricer(CappedUCBPricer):
    """The window is a ring, in which each new answer takes the place of the oldest."""

    def __init__(self, market: MarketInfo, keys: SlidingCappedUCB) -> None:
        super().__init__(market, keys)
        n = market.buyers
        window = keys.window or min(MAX_WINDOW, 1 + int(4 * math.sqrt(n * math.log(n))))
        self.parameters = {**self.parameters, "window": window}
        self.past_arms = np.full(min(window, 2 * n), -1, dtype=np.int32)
        self.past_sales = np.zeros(len(self.past_arms), dtype=np.bool_)
        self.oldest = 0

    def observe(self, price: float, sold: bool) -> None:
        arm, place = self.arm_of(price), unsigned(self.oldest)
        old_arm, old_sale = self.past_arms[place], self.past_sales[place]
        self.past_arms[place], self.past_sales[place] = arm, sold
        self.oldest = self.oldest + 1 if self.oldest + 1 < len(self.past_arms) else 0
        self.count(arm, 1, int(sold))
        if old_arm >= 0:
            self.count(unsigned(old_arm), -1, -int(old_sale))

    def count(self, arm: int, offers: int, sales: int) -> None:
        """Add to an arm's counts, or take from them."""
        self.offers[arm] += offers
        self.sales[arm] += sales
        self.rank(arm)
