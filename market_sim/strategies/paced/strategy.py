"""PacedUCB: fit the demand curve, value the stock, and post the best hoped-for margin.

Until the first sale the price falls from the ceiling (`opening`). From then on, each review

1. bounds the sales rate at every rung of a ladder of prices (`outlook`), from a smooth fit
   (`smoothing`) and from monotonicity alone (`pooling`);
2. works out what an item is worth if kept, given the stock and buyers left (`pacing`);
3. posts the price with the highest bound x (price - worth), and adds rungs near it (`ladder`).

The price then stands until enough has happened to change the answer. Where two prices beat one,
they tie at the right worth, and the stock's drift moves the choice between them.
"""

from typing import ClassVar

import attrs
import numpy as np

from market_sim._arrays import Floats
from market_sim._jit import kernel, subroutine
from market_sim.market import MarketInfo
from market_sim.strategies.grids import PRICE, column_of
from market_sim.strategies.paced import layout
from market_sim.strategies.paced.ladder import MAX_RUNGS, extend, refine
from market_sim.strategies.paced.layout import (
    ANCHOR,
    ASKED,
    BATCH,
    COLUMN,
    COUNTDOWN,
    HOPED,
    LEFT_FLOOR,
    LOG_ODDS,
    OFFERS,
    OPENING,
    POSITION,
    POSTED,
    RUNGS,
    SALES,
    SOLD,
    STOCK_FLOOR,
    STOCK_THEN,
    SUPPLY,
    TAKEN,
    TRIALS,
    UNANSWERED,
    WINS,
)
from market_sim.strategies.paced.opening import descend
from market_sim.strategies.paced.outlook import estimate
from market_sim.strategies.paced.pacing import best_rung, shadow_price
from market_sim.strategies.paced.smoothing import SLOPE, position
from market_sim.strategies.protocol import KernelPlan, Learner, make_slots


@attrs.frozen(slots=False)
class PacedUCB(Learner):
    """Learns the whole demand curve and paces its stock. It needs no tuning."""

    kind: ClassVar[str] = "paced-ucb"

    def _plan(self, market: MarketInfo) -> KernelPlan:
        listed = market.prices or ()
        highest = listed[-1] if listed else market.max_price
        table = np.zeros((layout.ROWS, MAX_RUNGS))
        table[PRICE] = np.inf
        table[PRICE, 0], table[layout.SHARE, 0] = highest, 1.0
        table[POSITION, 0] = position(1.0)
        slots = {
            layout.CEILING: highest,
            layout.BUYERS: market.buyers,
            SUPPLY: market.inventory,
            RUNGS: 1,
            layout.POOLS: 1,
            OPENING: 1,
            layout.LIST - 1: 0,
        }
        return KernelPlan(
            price=_price, observe=_observe, slots=np.append(make_slots(slots), listed), table=table
        )


@attrs.frozen(slots=False)
class Auto(PacedUCB):
    """Stands for the recommended strategy, which is paced-ucb."""

    kind: ClassVar[str] = "auto"


@kernel
def _price(slots: Floats, table: Floats, time: float, stock: float, left: float) -> float:
    on_course = slots[STOCK_FLOOR] < stock <= slots[STOCK_THEN] and left > slots[LEFT_FLOOR]
    if slots[COUNTDOWN] <= 0 or not on_course:
        _review(slots, table, float(stock), max(1.0, left))
    slots[COUNTDOWN] -= 1
    price: float = slots[POSTED]
    return price


@kernel
def _observe(slots: Floats, table: Floats, price: float, sold: bool) -> None:
    column = int(slots[COLUMN]) if price == slots[POSTED] else column_of(table, price)
    table[OFFERS, column] += 1
    table[SALES, column] += sold
    table[UNANSWERED, column] -= 1
    slots[SOLD] += sold


@subroutine
def _review(slots: Floats, table: Floats, stock: float, left: float) -> None:
    held = _take_stock(slots, table, stock)
    if slots[OPENING] and slots[SOLD] + held == 0:
        slots[POSTED], column, sales = 0.0, 0, 1.0
        offers = descend(slots, table)
        for rung in range(int(slots[RUNGS])):
            table[ANCHOR, rung] = 1 / (2 + offers)
            table[LOG_ODDS, rung] = -SLOPE * table[POSITION, rung]
    else:
        table[TRIALS, 0] = table[OFFERS, 0]
        extend(slots, table)
        _count(slots, table, held)
        estimate(slots, table, left)
        supply, rungs = max(stock, slots[SUPPLY] - slots[SOLD] - held), int(slots[RUNGS])
        column = best_rung(table, rungs, shadow_price(table, rungs, supply, left))
        price, rate = table[PRICE, column], max(table[HOPED, column], 1e-12)
        sales = max(0.3, min(0.15 * table[TRIALS, column] * rate, 0.07 * supply))
        offers = min(sales / rate, 0.05 * left)
        refine(slots, table, column, slots[SOLD], min(supply, left * rate))
        column = column_of(table, price)
    slots[POSTED], slots[COLUMN] = table[PRICE, column], column
    slots[BATCH] = slots[COUNTDOWN] = max(1, int(offers))
    slots[STOCK_THEN], slots[STOCK_FLOOR], slots[LEFT_FLOOR] = stock, stock - sales, 0.9 * left


@kernel
def _take_stock(slots: Floats, table: Floats, stock: float) -> float:
    """Book the offers since the last review, and return how many items seem to be in checkout."""
    asked = slots[BATCH] - slots[COUNTDOWN]
    slots[ASKED] += asked
    table[UNANSWERED, int(slots[COLUMN])] += asked
    slots[TAKEN] += max(0.0, slots[STOCK_THEN] - stock)
    unanswered = 0.0
    for rung in range(int(slots[RUNGS])):
        unanswered += max(0.0, table[UNANSWERED, rung])
    held: float = max(0.0, min(slots[TAKEN] - slots[SOLD], unanswered))
    return held


@kernel
def _count(slots: Floats, table: Floats, held: float) -> None:
    """Fill TRIALS and WINS, sharing the `held` items out among the unanswered offers."""
    unanswered = 1e-9
    for rung in range(int(slots[RUNGS])):
        unanswered += max(0.0, table[UNANSWERED, rung])
    for rung in range(int(slots[RUNGS])):
        pending = max(0.0, table[UNANSWERED, rung]) * held / unanswered
        table[TRIALS, rung] = table[OFFERS, rung] + pending
        table[WINS, rung] = table[SALES, rung] + pending
