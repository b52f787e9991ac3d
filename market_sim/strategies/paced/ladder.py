"""The ladder of prices. It starts as the highest price alone, and gains rungs where they matter."""

import math

from market_sim._arrays import Floats
from market_sim._jit import kernel, subroutine
from market_sim.strategies.grids import PRICE, column_of
from market_sim.strategies.paced.layout import (
    ANCHOR,
    CEILING,
    JUMP,
    KEPT_ROWS,
    LIST,
    LOG_ODDS,
    POSITION,
    RUNGS,
    SALES,
    SHARE,
    TRIALS,
)
from market_sim.strategies.paced.smoothing import position

MAX_RUNGS = 256
_LOWEST_SHARE = 1e-9
_GAP, _GAP_POWER = 0.355, 0.32
"""Rungs near the posted price are kept within a ratio of GAP / sales^GAP_POWER."""
_CLIFF, _CLIFF_WORTH = 0.5, 0.9
"""A fall in log-odds that suggests a lump, and the gain, in items, that makes it worth finding."""


@subroutine
def add_rung(slots: Floats, table: Floats, low: float, high: float) -> None:
    """Add a price with a share between `low` and `high`, if there is one and there is room."""
    rungs = int(slots[RUNGS])
    if rungs == table.shape[1] or high < _LOWEST_SHARE:
        return
    if len(slots) > LIST:
        price = _listed(slots, low, high)
        share = price / slots[CEILING]
    else:
        numerator, denominator = _roundest(low, high)
        price, share = numerator * slots[CEILING] / denominator, numerator / denominator
    column = column_of(table, price)
    if price == table[PRICE, column]:
        return
    for row in range(KEPT_ROWS):
        for moved in range(rungs, column, -1):
            table[row, moved] = table[row, moved - 1]
        table[row, column] = 0.0
    slots[RUNGS] += 1
    table[PRICE, column], table[SHARE, column] = price, share
    table[POSITION, column] = position(share)
    table[ANCHOR, column] = table[ANCHOR, column + 1]
    table[LOG_ODDS, column] = table[LOG_ODDS, column + 1]
    if column:
        table[LOG_ODDS, column] = (table[LOG_ODDS, column - 1] + table[LOG_ODDS, column + 1]) / 2
        table[JUMP, column] = table[JUMP, column - 1] = table[JUMP, column - 1] / 2


@kernel
def _roundest(low: float, high: float) -> tuple[float, float]:
    """The roundest decimal in the middle half of the range, as a fraction."""
    middle, reach = (low + high) / 2, (high - low) / 4 * (1 + 1e-9)
    scale = 1.0
    while True:
        for denominator in (scale, 2 * scale, 4 * scale):
            numerator = math.floor(middle * denominator + 0.5)
            if abs(numerator / denominator - middle) <= reach:
                return float(numerator), denominator
        scale *= 10


@kernel
def _listed(slots: Floats, low: float, high: float) -> float:
    """The listed price nearest to the middle of the range."""
    middle, below, above = (low + high) / 2 * slots[CEILING], LIST, len(slots) - 1
    while above - below > 1:
        probe = (below + above) // 2
        below, above = (probe, above) if slots[probe] < middle else (below, probe)
    price: float = slots[below if middle - slots[below] < slots[above] - middle else above]
    return price


@kernel
def extend(slots: Floats, table: Floats) -> None:
    """Keep an untried price below all that were tried."""
    if table[TRIALS, 0] > 0:
        add_rung(slots, table, 0.4 * table[SHARE, 0], 0.8 * table[SHARE, 0])


@kernel
def refine(slots: Floats, table: Floats, column: int, sold: float, to_sell: float) -> None:
    """Split the gaps beside a rung, if they are wide for the sales so far or hide a lump."""
    widest = _GAP * (sold + 1) ** -_GAP_POWER
    for lower in range(min(column, int(slots[RUNGS]) - 2), max(column - 2, -1), -1):
        low, high = table[SHARE, lower], table[SHARE, lower + 1]
        gap, fall = 1 - low / high, table[LOG_ODDS, lower] - table[LOG_ODDS, lower + 1]
        lump = fall > _CLIFF and table[SALES, lower] > 0 and gap * to_sell > _CLIFF_WORTH
        if gap > widest or lump:
            add_rung(slots, table, low, high)
