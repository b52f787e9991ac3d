"""CappedUCB for demand that changes: only the latest answers count."""

import math
from typing import ClassVar

import attrs
import numpy as np

from market_sim._support.arrays import Floats
from market_sim._support.jit import kernel
from market_sim._support.params import param, whole
from market_sim.market import MarketInfo
from market_sim.strategies.capped_ucb import SLOTS, capped_plan, count
from market_sim.strategies.protocol import KernelPlan
from market_sim.strategies.tournament import (
    column_for,
)
from market_sim.strategies.tuning import Tuned

MAX_WINDOW = 10**6

_NEXT, _RING = range(SLOTS, SLOTS + 2)
"""The slots from _RING on hold the window's answers, each as 2 column + sold, or -1 for none."""


@attrs.frozen(slots=False, kw_only=True)
class SlidingCappedUCB(Tuned):
    """CappedUCB for changing demand: its index counts only the answers in a sliding window."""

    kind: ClassVar[str] = "sliding-capped-ucb"
    window: int | None = param(
        whole(1, MAX_WINDOW), "how many of the latest answers count; default 4 sqrt(n ln n)", None
    )

    def _plan(self, market: MarketInfo) -> KernelPlan:
        plan, n = capped_plan(market, self._tune(market)), market.buyers
        window = self.window or min(MAX_WINDOW, 1 + int(4 * math.sqrt(n * math.log(n))))
        slots = np.concatenate([plan.slots, [_RING], np.full(min(window, 2 * n), -1.0)])
        parameters = {**plan.parameters, "window": window}
        return attrs.evolve(plan, observe=_observe, slots=slots, parameters=parameters)


@kernel
def _observe(slots: Floats, table: Floats, price: float, sold: bool) -> None:
    column, place = np.int64(column_for(slots, table, price)), int(slots[_NEXT])
    oldest, slots[place] = int(slots[place]), 2 * column + sold
    slots[_NEXT] = place + 1 if place + 1 < len(slots) else _RING
    count(slots, table, np.uint64(column), 1, int(sold))
    if oldest >= 0:
        count(slots, table, np.uint64(oldest // 2), -1, -(oldest % 2))
