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


_FIRST_SHARE, _FIRST_SLOPE, _KEPT = 0.85, 1.2, 0.7
"""With reviews, the first margin is FIRST_SHARE exp(-FIRST_SLOPE sqrt(k/n)) of the highest. Each
step keeps the share KEPT of it."""


def descend_by_periods(ladder: Ladder, n: float, k: float) -> bool:
    """The same for a price that must stand for a whole period, where there are few steps to spare.

    A price is given up once it should have sold an item or two, or has had 4% of the buyers.
    """
    size, margin = ladder.size, ladder.shares[0] - ladder.cost
    if size == 1 and ladder.offers[0] == 0:
        kept = _FIRST_SHARE * math.exp(-_FIRST_SLOPE * math.sqrt(k / n))
    elif ladder.offers[0] >= min(1.1 * n / k, 0.04 * n):
        kept = _KEPT
    else:
        return False
    ladder.add_rung(ladder.cost + 0.97 * kept * margin, ladder.cost + 1.03 * kept * margin)
    if ladder.size == size:  # a price list has a wide gap here
        ladder.extend()
    return bool(margin < math.exp(-_DEEPEST))
