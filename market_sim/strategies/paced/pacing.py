"""What an item is worth if it is kept, and so which price is best now."""

import math

from market_sim._arrays import Floats
from market_sim._jit import kernel, subroutine
from market_sim.strategies.paced.layout import HOPED, PLANNED, SCRATCH, SHARE

_RATE, _REVENUE = SCRATCH, SCRATCH + 1
_SPREAD = 0.67


@subroutine
def shadow_price(table: Floats, rungs: int, stock: float, buyers_left: float) -> float:
    """The worth of the last item, as a share of the ceiling.

    It is the slope of the revenue curve's concave hull, averaged over the sales rate at which the
    last item would just sell. With many items that rate is stock / buyers left, as in the fluid
    plan. With few it is spread like a gamma variable, which brings the worth near to the dynamic
    programme's.
    """
    if stock >= buyers_left:
        return 0.0
    pace = (stock + 0.5) / (buyers_left + 0.5)
    spread = _SPREAD * math.sqrt(max(1 - stock / buyers_left, 0.02) / (9 * (stock + 0.5)))
    worth = below = 0.0
    for corner in range(1, _hull(table, rungs)):
        rate = table[_RATE, corner]
        normal = ((rate / pace) ** (1 / 3) - 1) / spread + spread  # Wilson and Hilferty's cube root
        chance = math.erfc(-normal / math.sqrt(2)) / 2
        rise = table[_REVENUE, corner] - table[_REVENUE, corner - 1]
        worth += (chance - below) * rise / (rate - table[_RATE, corner - 1])
        if (below := chance) > 0.9999:
            break
    return worth


@kernel
def _hull(table: Floats, rungs: int) -> int:
    """Write the corners of revenue per buyer against sales rate, up to the peak, and count them."""
    table[_RATE, 0] = table[_REVENUE, 0] = 0.0
    last = 0
    for rung in range(rungs - 1, -1, -1):
        rate = table[PLANNED, rung]
        revenue = rate * table[SHARE, rung]
        if revenue <= table[_REVENUE, last] or last + 1 == table.shape[1]:
            continue
        while last and (table[_REVENUE, last] - table[_REVENUE, last - 1]) * (
            rate - table[_RATE, last]
        ) <= (revenue - table[_REVENUE, last]) * (table[_RATE, last] - table[_RATE, last - 1]):
            last -= 1
        last += 1
        table[_RATE, last], table[_REVENUE, last] = rate, revenue
    return last + 1


@kernel
def best_rung(table: Floats, rungs: int, worth: float) -> int:
    """The rung with the highest hoped-for margin over an item's `worth`. Ties go to the dearest."""
    best, highest = rungs - 1, 0.0
    for rung in range(rungs):
        margin = table[HOPED, rung] * (table[SHARE, rung] - worth)
        if margin >= highest:
            best, highest = rung, margin
    return best
