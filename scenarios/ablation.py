"""paced-ucb with parts switched off, for league.py. It uses private modules of the package."""

from market_sim.strategies.paced.choice import gain_scale, hope
from market_sim.strategies.paced.ladder import RAREST
from market_sim.strategies.paced.pooling import at_stake, dearest_sale, upper_bound
from market_sim.strategies.paced.strategy import PacedPricer


class Ablated(PacedPricer):
    compiled = True

    def __init__(self, market, rng, smooths=True, pools=True, resolves=True, spreads=True):
        super().__init__(market)
        self.smooths, self.pools, self.resolves = smooths, pools, resolves
        if not spreads:
            self.pacing.spread = 1e-9

    def estimate(self, left, to_sell):
        ladder, horizon = self.ladder, left / gain_scale(to_sell) ** 2
        self.pooling.find_lumps(ladder)
        self.smoother.filter_up(ladder)
        self.smoother.smooth_down(ladder)
        hope(ladder, left)
        self.pooling.bound_rates(ladder, horizon)
        dearest = dearest_sale(ladder)
        for rung in range(ladder.size):
            if not self.pools:  # each price is bounded by its own answers alone
                wins, trials = ladder.wins[rung], ladder.trials[rung]
                stake = at_stake(ladder.shares[rung], dearest, horizon)
                ladder.pooled[rung] = min(1.0, upper_bound(wins, trials, stake)) if trials else 1.0
            if not self.smooths:  # the bounds stand in for the fit
                bound = min(max(ladder.pooled[rung], RAREST), 1 - RAREST)
                ladder.hoped[rung] = ladder.planned[rung] = bound

    def worth(self, supply, left):
        if self.resolves:
            return self.pacing.worth(self.ladder, supply, left)
        return self.pacing.worth(self.ladder, self.supply, self.buyers)
