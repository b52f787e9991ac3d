"""The descent from the ceiling to the first sale. It costs buyers, and at most one item."""

import math

from market_sim.strategies.paced.ladder import Ladder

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


def descend(ladder: Ladder, offers: float, n: float, k: float) -> bool:
    """Make the lowest rung the price that is due after so many offers. True ends the descent."""
    season = (offers + 0.5) / max(n, 3.0)  # a lone buyer is no reason to hurry
    depth = _SPEED * season * k ** (1 - _PATIENCE) + _HURRY * season**_HURRY_POWER
    half_step = math.exp(-min(_STEP * k**_STEP_POWER, 1.0) / 2)
    lowest, due = (
        ladder.shares[0],
        ladder.cost + (1 - ladder.cost) * math.exp(-min(depth, _DEEPEST)),
    )
    # A seller's limits may have held the lowest rung back. Going lower would give the stock away.
    held_back = ladder.unanswered[0] > 0
    if due < lowest * half_step and not (held_back and ladder.offers[0] == 0):
        due = min(due, lowest * half_step * half_step)
        if held_back:  # the descent is behind its schedule
            due = max(due, _CATCH_UP * lowest)
        due = max(due, ladder.cost / half_step)
        ladder.add_rung(due * half_step, due / half_step)
    return bool(depth > _DEEPEST and ladder.unanswered[0] <= 0)
