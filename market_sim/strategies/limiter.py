"""The seller's limits on price changes, applied to one wanted price after another."""

import math

from market_sim.market import MAX_BUYERS, Limits, reviews_between_changes, within_step


class Limiter:
    """Where a price would break a limit, the old price stands. No offer is always allowed."""

    def __init__(self, limits: Limits) -> None:
        self.markdowns_only, self.max_step = limits.markdowns_only, limits.max_step or math.inf
        self.max_changes = MAX_BUYERS if limits.max_changes is None else limits.max_changes
        self.min_interval = limits.min_interval
        if limits.review_every:  # between two reviews, where rounding cannot matter
            self.min_interval = (reviews_between_changes(limits) - 0.5) * limits.review_every
        self.reset()

    def reset(self) -> None:
        """Start a season."""
        self.standing, self.changed_at, self.changes_left = math.inf, -math.inf, self.max_changes

    def allow(self, time: float, wanted: float) -> float:
        """The price that is posted."""
        if wanted == self.standing or wanted == math.inf:
            return wanted
        if self.standing < math.inf:  # the opening price is free
            if not (self.may_change(time) and self.may_move_to(wanted)):
                return self.standing
            self.changes_left -= 1
        self.standing, self.changed_at = wanted, time
        return wanted

    def may_change(self, time: float) -> bool:
        """Whether any change is allowed now."""
        return self.changes_left > 0 and time - self.changed_at >= self.min_interval

    def may_move_to(self, price: float) -> bool:
        """Whether a change may go in this direction, and this far."""
        rises = self.markdowns_only and price > self.standing
        return not rises and within_step(self.standing, price, self.max_step)
