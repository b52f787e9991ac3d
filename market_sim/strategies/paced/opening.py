"""The descent from the ceiling to the first sale. It costs buyers, and never more than one item."""

import math

from market_sim._arrays import Floats
from market_sim._jit import kernel
from market_sim.strategies.paced.ladder import add_rung
from market_sim.strategies.paced.layout import ASKED, BUYERS, OPENING, SHARE, SUPPLY

_DEEPEST = 7.0
"""The descent ends at about a thousandth of the ceiling, with or without a sale."""


@kernel
def descend(slots: Floats, table: Floats) -> float:
    """Make the lowest rung the price that is due, and return how many buyers it is good for."""
    n, k = slots[BUYERS], min(slots[SUPPLY], slots[BUYERS])
    season = (slots[ASKED] + 0.5) / n
    overdue = season * k**0.83
    depth = 1.48 * overdue + 0.135 * overdue**2 + 5.56 * season**1.78
    step = 0.019 * k**0.35 + 0.05 * min(depth, 2.0)
    lowest, due, half = table[SHARE, 0], math.exp(-min(depth, _DEEPEST)), math.exp(-step / 2)
    if due < lowest * half:
        due = min(due, lowest * half * half)
        add_rung(slots, table, due * half, due / half)
    if depth > _DEEPEST:
        slots[OPENING] = 0
    batch: float = n * min(0.01, 0.05 / k)
    return batch
