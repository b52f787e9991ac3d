"""Tries a dearer price now and then, and keeps to it for as long as it pays.

If no buyer's value lies just above the posted price, values can rise a long way and sales stay the
same. Only a dearer offer shows such a rise. Prices here are shares of the ceiling.
"""

import math

from market_sim.strategies.paced.ladder import Ladder
from market_sim.strategies.paced.tracking import rung_near

_BUDGET = 0.0091
"""The share of revenue that is staked on probes in a season of 1,000 sales. It falls as the fourth
root of the sales."""
_STAKE, _MOST_CREDIT = 1.5, 2.6
"""A probe may lose the margin of STAKE sales. Its gains are saved up to MOST_CREDIT stakes."""
_DELAY = 0.26
"""A sale that is put off loses this share of its price, even if the item is sure to sell later."""
_NEAREST, _RANGE = 0.12, 0.22
"""Probes lie from NEAREST to NEAREST + RANGE above the best price, in log-price."""
_GOLDEN = 0.618
"""Steps of this share of the range spread the probes evenly over it."""


class Probe:
    def __init__(self) -> None:
        self.running = False
        self.share = self.turn = 0.0
        """The latest probe's price, and where in the range that lies."""
        self.revenue = 0.0
        """What has been earned since the latest probe."""
        self.credit = self.forgone = 0.0
        """What the probe may still lose, and what the best price would earn from each buyer."""

    def count(self, offers: float, sales: float, share: float, worth: float) -> None:
        """Enter a batch of answers, whether it was a probe's or not."""
        if self.running:
            self.credit += sales * (share - worth) - offers * self.forgone
        else:
            self.revenue += sales * share

    def decide(self, ladder: Ladder, best: float, rate: float, worth: float, volume: float) -> None:
        """Start, continue or end a probe. `best` is the fit's best price, `rate` its sales rate,
        and `volume` the sales that a whole season would bring there."""
        margin = max(0.0, best - worth) + _DELAY * best
        stake, self.forgone = _STAKE * margin, rate * margin
        self.credit = min(self.credit, _MOST_CREDIT * stake)
        if self.credit <= 0 or best > 0.97 * self.share:  # it has failed, or has convinced the fit
            self.running = False
        if not self.running and _BUDGET * self.revenue * (1000 / volume) ** 0.25 > stake:
            self.turn = (self.turn + _GOLDEN) % 1
            self.share = min(1.0, best * math.exp(_NEAREST + _RANGE * self.turn))
            self.share = ladder.shares[self.rung(ladder)]
            self.running, self.revenue, self.credit = True, 0.0, stake

    def rung(self, ladder: Ladder) -> int:
        """The rung to post. The ladder moves, so it may have to be added."""
        return rung_near(ladder, self.share, 0.05)

    def offers_left(self) -> float:
        """How many refusals would use up the credit."""
        return 1 + self.credit / self.forgone
