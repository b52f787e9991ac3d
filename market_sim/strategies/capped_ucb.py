"""CappedUCB: the paper's Mechanism 1."""

import math
from typing import ClassVar

import attrs

from market_sim._arrays import Floats
from market_sim._jit import kernel
from market_sim.market import MarketInfo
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

_N, _K, _ALPHA = range(FIRST_FREE_SLOT, FIRST_FREE_SLOT + 3)
_SHARE, _OFFERS, _SALES, _ROWS = range(FIRST_FREE_ROW, FIRST_FREE_ROW + 4)


@attrs.frozen(slots=False, kw_only=True)
class CappedUCB(Tuned):
    """The paper's strategy: posts the price whose total revenue could plausibly be highest."""

    kind: ClassVar[str] = "capped-ucb"

    def _plan(self, market: MarketInfo) -> KernelPlan:
        tuning, n, k = self._tune(market), market.buyers, market.inventory
        scores = tuning.shares * index(1.0, 1.0, 0.0, n, k, tuning.alpha)
        slots, table = tournament(tuning.prices, scores, _ROWS)
        table[_SHARE, : len(scores)] = tuning.shares
        return KernelPlan(
            price=leading_price,
            observe=_observe,
            slots=make_slots(slots | {_N: n, _K: k, _ALPHA: tuning.alpha}),
            table=table,
            parameters=tuning.parameters,
            warnings=tuning.warnings,
        )


@kernel
def index(price: float, rate: float, offers: float, n: float, k: float, alpha: float) -> float:
    """p min(k, n (s + alpha/(N+1) + sqrt(alpha s/(N+1)))), after N offers with sales rate s."""
    doubt = alpha / (offers + 1)
    return price * min(k, n * (rate + doubt + math.sqrt(doubt * rate)))


@kernel
def _observe(slots: Floats, table: Floats, price: float, sold: bool) -> None:
    column = column_for(slots, table, price)
    table[_OFFERS, column] = offers = table[_OFFERS, column] + 1
    table[_SALES, column] = sales = table[_SALES, column] + sold
    share = table[_SHARE, column]
    score = index(share, sales / offers, offers, slots[_N], slots[_K], slots[_ALPHA])
    set_score(slots, table, column, score)
