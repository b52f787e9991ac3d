"""Let a learner that knows only of single items sell to groups."""

import math

from market_sim.market import State
from market_sim.strategies.protocol import Pricer


class InGroups(Pricer):
    """The learner hears one answer for each group, so it is shown the stock in average groups."""

    def __init__(self, learner: Pricer, mean_size: float) -> None:
        self.learner, self.mean_size = learner, mean_size
        self.parameters, self.warnings = learner.parameters, learner.warnings

    def price(self, state: State) -> float:
        groups = math.ceil(state.inventory / self.mean_size)
        return self.learner.price(State(state.time, groups, state.buyers_left))

    def observe(self, price: float, sold: bool) -> None:
        self.learner.observe(price, sold)
