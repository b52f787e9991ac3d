"""CappedUCB: the paper's Mechanism 1."""

import math
from typing import ClassVar

import attrs
import numpy as np

from market_sim._support.arrays import Floats
from market_sim._support.jit import kernel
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
from market_sim.strategies.tuning import Tuned, Tuning

_N, _K, _ALPHA, SLOTS = range(FIRST_FREE_SLOT, FIRST_FREE_SLOT + 4)
_SHARE, _OFFERS, _SALES, _ROWS = range(FIRST_FREE_ROW, FIRST_FREE_ROW + 4)


@attrs.frozen(slots=False, kw_only=True)
class CappedUCB(Tuned):
    """The paper's strategy: posts the price whose total revenue could plausibly be highest."""

    kind: ClassVar[str] = "capped-ucb"

    def _plan(self, market: MarketInfo) -> KernelPlan:
        return capped_plan(market, self._tune(market))


def capped_plan(market: MarketInfo, tuning: Tuning) -> KernelPlan:
    """The plan for these prices and this confidence constant. It has `SLOTS` slots."""
    n, k = market.buyers, market.inventory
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
    count(slots, table, column_for(slots, table, price), 1, sold)


@kernel
def count(slots: Floats, table: Floats, column: np.uint64, offer: int, sale: int) -> None:
    """Add an answer to a price's counts, or with negative numbers take one out, and rescore it."""
    table[_OFFERS, column] = offers = table[_OFFERS, column] + offer
    table[_SALES, column] = sales = table[_SALES, column] + sale
    rate = sales / offers if offer > 0 or offers else 1.0  # the first test is settled when compiled
    score = index(table[_SHARE, column], rate, offers, slots[_N], slots[_K], slots[_ALPHA])
    set_score(slots, table, column, score)
