"""PacedUCB: fit the demand curve, value the stock, and post the best hoped-for margin.

Until the first sale the price falls from the ceiling (`opening`). From then on, each review

1. fits a sales rate to every rung of a ladder of prices (`smoothing`), and bounds it by
   monotonicity alone (`pooling`);
2. works out what an item is worth if kept, given the stock and buyers left (`pacing`);
3. posts the price with the highest optimistic rate x (price - worth) (`choice`), and adds rungs
   near it (`ladder`).

The price then stands until enough has happened to change the answer (`books`). Where two prices
beat one, they tie at the right worth, and the pace of sales moves the choice between them.

The constants were fitted on synthetic markets of many shapes and sizes. None has a currency.
"""

from typing import ClassVar

import attrs
import numpy as np

from market_sim._support.arrays import Floats
from market_sim._support.jit import kernel, subroutine
from market_sim.market import MarketInfo
from market_sim.strategies.fixed import fixed_plan
from market_sim.strategies.grids import PRICE, column_of
from market_sim.strategies.paced import layout as at
from market_sim.strategies.paced.books import count, hear, post, stands, take_stock
from market_sim.strategies.paced.changes import alarm_level, expect, forget, watch
from market_sim.strategies.paced.choice import RAREST, choose, gain_scale, hope
from market_sim.strategies.paced.ladder import extend, most_rungs, refine
from market_sim.strategies.paced.opening import descend
from market_sim.strategies.paced.pacing import SPREAD, catch_up, shadow_price
from market_sim.strategies.paced.pooling import find_lumps, pool
from market_sim.strategies.paced.smoothing import filter_up, position, prior_slope, smooth_down
from market_sim.strategies.protocol import KernelPlan, Learner, make_slots

_RUNG_GROWTH, _STOCK_SHARE, _SEASON_SHARE = 0.25, 0.1, 0.08
"""A price stands until its rung's sales have grown, or stock or season shrunk, by these shares."""
_FEWEST_SALES = 0.15
"""But it stands for at least this many hoped-for sales."""


@attrs.frozen(slots=False)
class PacedUCB(Learner):
    """Learns the whole demand curve and paces its stock. It needs no tuning."""

    kind: ClassVar[str] = "paced-ucb"
    _forgets: ClassVar[bool] = False
    _ablated: ClassVar[int] = 0

    def _plan(self, market: MarketInfo) -> KernelPlan:
        listed = [price for price in market.prices or () if price > 0]
        if market.prices and not listed:
            return fixed_plan(0.0)
        ceiling = listed[-1] if listed else market.max_price
        table = np.zeros((at.ROWS, most_rungs(min(market.inventory, market.buyers))))
        table[PRICE] = np.inf
        table[[PRICE, at.SHARE, at.POSITION], 0] = ceiling, 1.0, position(1.0)
        table[at.PLANNED, 0] = min(0.5, market.inventory / market.buyers + RAREST)
        slots = {
            at.CEILING: ceiling,
            at.BUYERS: market.buyers,
            at.SUPPLY: market.inventory,
            at.SLOPE: prior_slope(market.inventory / market.buyers),
            at.RUNGS: 1,
            at.ALARM: alarm_level(market.buyers) if self._forgets else 0,
            at.ABLATED: self._ablated,
        }
        return KernelPlan(
            price=_price, observe=_observe, slots=np.append(make_slots(slots), listed), table=table
        )


@attrs.frozen(slots=False)
class Auto(PacedUCB):
    """Stands for the recommended strategy, which is paced-ucb."""

    kind: ClassVar[str] = "auto"


@attrs.frozen(slots=False)
class ChangeAwareUCB(PacedUCB):
    """paced-ucb for changing demand: watches for change, and forgets what no longer holds."""

    kind: ClassVar[str] = "change-aware-ucb"
    _forgets: ClassVar[bool] = True


@kernel
def _price(slots: Floats, table: Floats, time: float, stock: float, left: float) -> float:
    if not stands(slots, stock, left):
        _review(slots, table, stock, left)
    slots[at.COUNTDOWN] -= 1
    price: float = slots[at.POSTED]
    return price


@kernel
def _observe(slots: Floats, table: Floats, price: float, sold: bool) -> None:
    hear(slots, table, price, sold)
    watch(slots, price, sold)


@subroutine
def _review(slots: Floats, table: Floats, stock: float, left: float) -> None:
    held = take_stock(slots, table, stock, left)
    if not slots[at.OPENED] and slots[at.SOLD] + held == 0:
        post(slots, table, 0, descend(slots, table), 1.0)
        return
    if slots[at.ALARM]:
        forget(slots, table)
    extend(slots, table)
    count(slots, table, held)
    supply = max(stock, slots[at.SUPPLY] - slots[at.SOLD] - held)  # deliveries to come included
    _estimate(slots, table, left, min(supply, left))
    worth = _worth(slots, table, supply, left)
    column, rate = choose(table, int(slots[at.RUNGS]), worth, min(supply, left))
    if slots[at.ALARM]:
        expect(slots, table[at.LOG_ODDS, column])
    price, known = table[PRICE, column], table[at.TRIALS, column] * rate
    sales = max(_FEWEST_SALES, min(_RUNG_GROWTH * known, _STOCK_SHARE * supply))
    refine(slots, table, column, min(supply, left * rate))
    post(slots, table, column_of(table, price), min(sales / rate, _SEASON_SHARE * left), sales)


@kernel
def _estimate(slots: Floats, table: Floats, left: float, to_sell: float) -> None:
    rungs, ablated = int(slots[at.RUNGS]), int(slots[at.ABLATED])
    find_lumps(table, rungs)
    filter_up(table, rungs, slots[at.SLOPE])
    smooth_down(table, rungs)
    hope(table, rungs, left)
    pool(table, rungs, left / gain_scale(to_sell) ** 2, not ablated & at.POOLING)
    if ablated & at.SMOOTHING:  # the pooled bounds stand in for the fit
        for rung in range(rungs):
            bound = min(max(table[at.POOLED, rung], RAREST), 1 - RAREST)
            table[at.HOPED, rung] = table[at.PLANNED, rung] = bound


@kernel
def _worth(slots: Floats, table: Floats, supply: float, left: float) -> float:
    ablated = int(slots[at.ABLATED])
    if ablated & at.RESOLVING:
        supply, left = slots[at.SUPPLY], slots[at.BUYERS]
    slots[at.PACE] = min(1.0, supply / left)
    slots[at.BEHIND], discount = catch_up(slots[at.BEHIND], supply)
    spread = 1e-9 if ablated & at.SPREADING else SPREAD
    return discount * shadow_price(table, int(slots[at.RUNGS]), supply, left, spread)
