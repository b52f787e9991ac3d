"""What an item is worth if it is kept, which is what makes the stock last."""

import math

from market_sim._support.arrays import Floats
from market_sim._support.jit import kernel, subroutine
from market_sim.strategies.paced.layout import PLANNED, SCRATCH, SHARE

_RATE, _REVENUE = SCRATCH, SCRATCH + 1
SPREAD = 0.8
"""How widely the last item's sales rate is spread, against a gamma variable's own spread."""
_SHIFT = 0.4
"""The dynamic programme sells a little faster than that, as if it had this much more stock."""
_CATCH_UP = 0.08


@subroutine
def shadow_price(
    table: Floats, rungs: int, stock: float, buyers_left: float, spread: float
) -> float:
    """The worth of the last item, as a share of the ceiling.

    It is the slope of the revenue curve's concave hull, averaged over the sales rate at which the
    last item would just sell. With many items that rate is stock / buyers left, as in the fluid
    plan. With few it is spread like a gamma variable, which brings the worth near to the dynamic
    programme's.
    """
    if stock >= buyers_left:
        return 0.0
    pace = (stock + _SHIFT) / (buyers_left + _SHIFT)
    spread *= math.sqrt(max(1 - stock / buyers_left, 0.02) / (9 * (stock + _SHIFT)))
    worth = below = 0.0
    for corner in range(1, _hull(table, rungs)):
        rate = table[_RATE, corner]
        normal = ((rate / pace) ** (1 / 3) - 1) / spread + spread  # Wilson and Hilferty's cube root
        chance = math.erfc(-normal / math.sqrt(2)) / 2
        worth += (chance - below) * _slope(table, corner)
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
        while (
            last
            and _slope(table, last) * (rate - table[_RATE, last]) <= revenue - table[_REVENUE, last]
        ):
            last -= 1
        last += 1
        table[_RATE, last], table[_REVENUE, last] = rate, revenue
    return last + 1


@kernel
def _slope(table: Floats, corner: int) -> float:
    rise: float = table[_REVENUE, corner] - table[_REVENUE, corner - 1]
    run: float = table[_RATE, corner] - table[_RATE, corner - 1]
    return rise / run


@kernel
def catch_up(behind: float, stock: float) -> tuple[float, float]:
    """The sales owed to the pace, kept within bounds, and a factor for an item's worth.

    Where two prices tie, the dearer could run for long, trusting the cheaper to sell the rest. A
    small discount on the worth brings in the cheaper one in good time.
    """
    most = 3 * math.sqrt(stock)
    behind = min(most, max(-most, behind))
    return behind, 1 - _CATCH_UP * (max(0.0, behind) / most) ** 2
