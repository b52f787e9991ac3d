"""CappedUCB for demand that changes: only the latest answers count."""

import math
from typing import ClassVar

import attrs
import numpy as np

from market_sim._arrays import Floats
from market_sim._jit import kernel
from market_sim._params import param, whole
from market_sim.market import MarketInfo
from market_sim.strategies.capped_ucb import index
from market_sim.strategies.protocol import KernelPlan, make_slots
from market_sim.strategies.tournament import (
    FIRST_FREE_ROW,
    FIRST_FREE_SLOT,
    column_for,
    leading_price,
    set_score,
    tournament,
)
from market_sim.strategies.tuning import Tuned

MAX_WINDOW = 10**6

_N, _K, _ALPHA, _NEXT, _RING = range(FIRST_FREE_SLOT, FIRST_FREE_SLOT + 5)
"""The slots from _RING on hold the window's answers, each as 2 column + sold, or -1 for none."""
_SHARE, _OFFERS, _SALES, _ROWS = range(FIRST_FREE_ROW, FIRST_FREE_ROW + 4)


@attrs.frozen(slots=False, kw_only=True)
class SlidingCappedUCB(Tuned):
    """CappedUCB for changing demand: its index counts only the answers in a sliding window."""

    kind: ClassVar[str] = "sliding-capped-ucb"
    window: int | None = param(
        whole(1, MAX_WINDOW), "how many of the latest answers count; default 4 sqrt(n ln n)", None
    )

    def _plan(self, market: MarketInfo) -> KernelPlan:
        tuning, n, k = self._tune(market), market.buyers, market.inventory
        window = self.window or min(MAX_WINDOW, 1 + int(4 * math.sqrt(n * math.log(n))))
        untried = index(1.0, 1.0, 0.0, n, k, tuning.alpha)
        slots, table = tournament(tuning.prices, tuning.shares * untried, _ROWS)
        table[_SHARE, : len(tuning.shares)] = tuning.shares
        slots |= {_N: n, _K: k, _ALPHA: tuning.alpha, _NEXT: _RING}
        return KernelPlan(
            price=leading_price,
            observe=_observe,
            slots=np.append(make_slots(slots), np.full(min(window, 2 * n), -1.0)),
            table=table,
            parameters={**tuning.parameters, "window": window},
            warnings=tuning.warnings,
        )


@kernel
def _observe(slots: Floats, table: Floats, price: float, sold: bool) -> None:
    column, place = np.int64(column_for(slots, table, price)), int(slots[_NEXT])
    oldest, slots[place] = int(slots[place]), 2 * column + sold
    slots[_NEXT] = place + 1 if place + 1 < len(slots) else _RING
    _count(slots, table, np.uint64(column), 1, int(sold))
    if oldest >= 0:
        _count(slots, table, np.uint64(oldest // 2), -1, -(oldest % 2))


@kernel
def _count(slots: Floats, table: Floats, column: np.uint64, offer: int, sale: int) -> None:
    table[_OFFERS, column] += offer
    table[_SALES, column] += sale
    offers = table[_OFFERS, column]
    rate = table[_SALES, column] / offers if offers else 1.0
    score = index(table[_SHARE, column], rate, offers, slots[_N], slots[_K], slots[_ALPHA])
    set_score(slots, table, column, score)
