"""The counts of offers and sales, and how long a price stands."""

from market_sim._support.arrays import Floats
from market_sim._support.jit import kernel, subroutine
from market_sim.strategies.grids import PRICE, column_of
from market_sim.strategies.paced.layout import (
    ASKED,
    BATCH,
    BEHIND,
    COLUMN,
    COUNTDOWN,
    LEFT_FLOOR,
    OFFERS,
    PACE,
    POSTED,
    RUNGS,
    SALES,
    SOLD,
    STOCK_FLOOR,
    STOCK_THEN,
    TAKEN,
    TRIALS,
    UNANSWERED,
    WAITING,
    WINS,
)


@kernel
def hear(slots: Floats, table: Floats, price: float, sold: bool) -> None:
    """Count an answer."""
    column = int(slots[COLUMN]) if price == slots[POSTED] else column_of(table, price)
    table[OFFERS, column] += 1
    table[SALES, column] += sold
    table[UNANSWERED, column] -= 1
    slots[SOLD] += sold


@kernel
def post(slots: Floats, table: Floats, column: int, offers: float, sales: float) -> None:
    """Post a rung's price for so many offers or sales, whichever come first."""
    slots[POSTED], slots[COLUMN] = table[PRICE, column], column
    slots[BATCH] = slots[COUNTDOWN] = max(1, int(offers))
    slots[STOCK_FLOOR] = slots[STOCK_THEN] - sales


@kernel
def stands(slots: Floats, stock: float, left: float) -> bool:
    """Whether the posted price is still good. New stock or a lower forecast also ends its turn."""
    on_course = slots[STOCK_FLOOR] < stock <= slots[STOCK_THEN] and left > slots[LEFT_FLOOR]
    return bool(on_course and slots[COUNTDOWN] > 0)


@subroutine
def take_stock(slots: Floats, table: Floats, stock: float, left: float) -> float:
    """Book the offers since the last review, and return how many items seem to be in checkout."""
    asked, taken = slots[BATCH] - slots[COUNTDOWN], max(0.0, slots[STOCK_THEN] - stock)
    table[UNANSWERED, int(slots[COLUMN])] += asked
    slots[ASKED] += asked
    slots[TAKEN] += taken
    slots[BEHIND] += asked * slots[PACE] - taken
    slots[STOCK_THEN], slots[LEFT_FLOOR], slots[WAITING] = stock, 0.85 * left, 0.0
    for rung in range(int(slots[RUNGS])):
        slots[WAITING] += max(0.0, table[UNANSWERED, rung])
    held: float = max(0.0, min(slots[TAKEN] - slots[SOLD], slots[WAITING]))
    return held


@subroutine
def count(slots: Floats, table: Floats, held: float) -> None:
    """Fill TRIALS and WINS, sharing the `held` items out among the unanswered offers.

    A refusal is heard at once and a sale only after checkout, so the answers alone would make
    demand look weak just when the stock is flying.
    """
    share = held / slots[WAITING] if held else 0.0
    for rung in range(int(slots[RUNGS])):
        pending = share * max(0.0, table[UNANSWERED, rung])
        table[TRIALS, rung] = table[OFFERS, rung] + pending
        table[WINS, rung] = table[SALES, rung] + pending
