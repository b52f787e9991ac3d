"""The descent from the ceiling to the first sale. It costs buyers, and at most one item."""

import math

from market_sim._support.arrays import Floats
from market_sim._support.jit import kernel
from market_sim.strategies.paced.ladder import add_rung
from market_sim.strategies.paced.layout import (
    ASKED,
    BUYERS,
    OFFERS,
    OPENED,
    SHARE,
    SUPPLY,
    UNANSWERED,
)

_SPEED, _PATIENCE = 1.45, 0.17
"""The log-price falls by SPEED / k^PATIENCE in the time that one item should take to sell."""
_HURRY, _HURRY_POWER = 6.4, 2.2
"""It falls by HURRY more over the season, most of it late, so that even one item gets sold."""
_STEP, _STEP_POWER = 0.04, 0.27
"""It falls in steps of at least STEP k^STEP_POWER."""
_CATCH_UP = 0.6
"""After a wait, one step keeps at least this share of the price."""
_DEEPEST = 7.0
"""It stops at about a thousandth of the ceiling, with or without a sale."""


@kernel
def _held_back(table: Floats) -> bool:
    """Whether the lowest rung was asked for and never offered, as under a seller's limits. Going
    lower meanwhile would give the stock away."""
    return bool(table[OFFERS, 0] == 0 and table[UNANSWERED, 0] > 0)


@kernel
def descend(slots: Floats, table: Floats) -> float:
    """Make the lowest rung the price that is due, and return how many buyers it is good for."""
    n, k = slots[BUYERS], min(slots[SUPPLY], slots[BUYERS])
    season = (slots[ASKED] + 0.5) / max(n, 3.0)  # a lone buyer is no reason to hurry
    depth = _SPEED * season * k ** (1 - _PATIENCE) + _HURRY * season**_HURRY_POWER
    half_step = math.exp(-min(_STEP * k**_STEP_POWER, 1.0) / 2)
    lowest, due = table[SHARE, 0], math.exp(-min(depth, _DEEPEST))
    if due < lowest * half_step and not _held_back(table):
        due = min(due, lowest * half_step * half_step)
        if table[UNANSWERED, 0] > 0:  # it was held back, so the descent is behind its schedule
            due = max(due, _CATCH_UP * lowest)
        add_rung(slots, table, due * half_step, due / half_step)
    slots[OPENED] = depth > _DEEPEST and table[UNANSWERED, 0] <= 0
    buyers: float = n * min(0.01, 0.05 / k)
    return buyers
