"""How far values have moved so far, and what that means for an item that is kept."""

from market_sim.strategies.paced.ladder import Ladder

_STILL = 0.098
"""A travel in log-price that chance alone explains."""
_RETURN, _SWING_RETURN, _MOST_RETURN, _RECOVERY = 0.3, 1.6, 0.55, 0.75
"""How far the worth is expected to go back to its usual level: per unit of volatility, per unit of
swing, and at most. From below it goes only the share RECOVERY of that way."""
_PROOF, _HASTE = 0.41, 0.018
"""The faded sales that show that a price still sells, and the share of it given up to sell now."""


class Outlook:
    def __init__(self, half_travel: float) -> None:
        self.level = self.lowest = self.highest = 0.0
        """The log of the factor by which values seem to have changed, and its range."""
        self.rise = self.fall = 0.0
        """The level's largest rise and largest fall. Their sum is its travel."""
        self.volatility, self.half_travel = 0.0, half_travel
        """Volatility grows with the travel from 0 towards 1, and is a half at `half_travel`."""
        self.usual_worth = self.time = 0.0
        """The mean worth of an item so far, and the share of the season that it covers."""

    def shift(self, step: float) -> None:
        """Note that values have moved by a step in log-price."""
        self.level += step
        self.lowest, self.highest = min(self.lowest, self.level), max(self.highest, self.level)
        self.rise = max(self.rise, self.level - self.lowest)
        self.fall = max(self.fall, self.highest - self.level)
        travel = max(0.0, self.rise + self.fall - _STILL)
        self.volatility = travel / (travel + self.half_travel)

    def expected_worth(self, worth: float, time: float, rest: float) -> float:
        """Today's worth, moved towards the season's mean. `time` is the share of the season that
        has passed, and `rest` the share to come.

        Values that have swung both up and down will probably swing again. So it pays to sell faster
        while they are high, and to wait while they are low.
        """
        if time > self.time:
            self.usual_worth += (worth - self.usual_worth) * (1 - self.time / time)
            self.time = time
        pull = _RETURN * self.volatility + _SWING_RETURN * min(self.rise, self.fall)
        if worth < self.usual_worth:
            pull *= _RECOVERY
        return worth + min(_MOST_RETURN, pull * rest) * (self.usual_worth - worth)


def most_worth(ladder: Ladder) -> float:
    """A kept item is worth a little less than the margin of the dearest price that still sells.

    Where many buyers share the top value, the stock could be sold at that price now or later. Now
    is safer, as the value may fall.
    """
    sales = 0.0
    for rung in range(ladder.size - 1, -1, -1):
        sales += ladder.wins[rung]
        if sales > _PROOF:
            return (1 - _HASTE) * max(0.0, float(ladder.shares[rung]) - ladder.cost)
    return 1.0
