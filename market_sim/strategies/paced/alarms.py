"""Notices when sales suddenly run far above or below the fit."""

import math

_DOUBLING = math.log(2)
_THRESHOLD = 5.3


class ChangeTests:
    """Two CUSUM tests, for odds of a sale that are twice or half what the fit allows."""

    def __init__(self, buyers: int) -> None:
        self.threshold = _THRESHOLD + 0.7 * math.log(max(1.0, buyers / 3000))
        """The log-likelihood ratio that raises an alarm. It grows so that false ones stay rare."""
        self.rise = self.fall = 0.0
        """The two tests' log-likelihood ratios."""
        self.rise_cost = self.fall_cost = 0.0
        """What any answer at the posted price costs each of them."""

    def expect(self, log_odds: float, band: float) -> None:
        """Each test starts from the side of the fit's band that is nearer to it."""
        self.rise_cost = math.log(1 + 1 / (1 + math.exp(-log_odds - band)))
        self.fall_cost = math.log(1 - 0.5 / (1 + math.exp(min(50.0, band - log_odds))))

    def hear(self, sold: bool) -> None:
        self.rise = max(0.0, self.rise + _DOUBLING * sold - self.rise_cost)
        self.fall = max(0.0, self.fall - _DOUBLING * sold - self.fall_cost)

    def alarmed(self) -> bool:
        return max(self.rise, self.fall) > self.threshold

    def reset(self) -> None:
        self.rise = self.fall = 0.0
