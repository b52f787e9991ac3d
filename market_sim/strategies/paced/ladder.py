"""The ladder of prices. It starts as the highest price alone, and gains rungs where they matter."""

import math

from market_sim._support.arrays import Floats
from market_sim._support.jit import kernel, subroutine
from market_sim.strategies.grids import PRICE, column_of
from market_sim.strategies.paced.layout import (
    CEILING,
    KEPT_ROWS,
    LIST,
    LOG_ODDS,
    OFFERS,
    PLANNED,
    POSITION,
    RUNGS,
    SALES,
    SHARE,
    SOLD,
    UNANSWERED,
)
from market_sim.strategies.paced.smoothing import position

_LOWEST_SHARE = 1e-9
_FINEST = 1e-6
"""The narrowest gap that is split, as a ratio."""
_CLIFF, _CLIFF_WORTH = 0.5, 0.3
"""A fall in log-odds that suggests a lump, and the gain, in items, that makes it worth finding."""


def most_rungs(items: int) -> int:
    """Room for the opening descent, and for the rungs that so many sales can call for."""
    return min(2048, 256 + int(4 * items**0.4))


@subroutine
def add_rung(slots: Floats, table: Floats, low: float, high: float) -> None:
    """Add a price with a share between `low` and `high`, if there is one and there is room."""
    rungs = int(slots[RUNGS])
    if rungs == table.shape[1]:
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
    table[PLANNED, column] = table[PLANNED, column + 1]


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
    cheapest = slots[LIST] if len(slots) > LIST else 0.0
    if table[OFFERS, 0] + table[UNANSWERED, 0] > 0 and table[PRICE, 0] > cheapest:
        rungs, share = slots[RUNGS], table[SHARE, 0]
        while slots[RUNGS] == rungs and share > _LOWEST_SHARE:  # a price list may have a wide gap
            add_rung(slots, table, 0.4 * share, 0.8 * share)
            share /= 2


@kernel
def refine(slots: Floats, table: Floats, column: int, to_sell: float) -> None:
    """Split the gaps beside a rung, if they are wide for the sales so far or may hide a lump.

    Gaps narrow as sales^(-1/4), which suits a smooth curve. Past about a thousand sales they narrow
    faster than sales^(-1/3), so that no bump between rungs can cost as much as k^(2/3).
    """
    widest = min(0.5 * (slots[SOLD] + 1) ** -0.25, 1.4 * (slots[SOLD] + 1) ** -0.4)
    for lower in (column, column - 1):  # the upper gap first, as a new rung moves those above it
        if 0 <= lower < slots[RUNGS] - 1:
            low, high = table[SHARE, lower], table[SHARE, lower + 1]
            gap, fall = 1 - low / high, table[LOG_ODDS, lower] - table[LOG_ODDS, lower + 1]
            lump = fall > _CLIFF and table[SALES, lower] > 0 and gap * to_sell > _CLIFF_WORTH
            if gap > widest or (lump and gap > _FINEST):
                add_rung(slots, table, low, high)
