"""What an item in stock is worth to a seller who knows the demand."""

import numpy as np

from market_sim._support.arrays import Floats
from market_sim.benchmarks import online
from market_sim.benchmarks.hull import hulls_of
from market_sim.benchmarks.season import Season
from market_sim.demand.arrivals.clocks import IndependentClock
from market_sim.demand.setting import Setting, checkpoint_cuts

MAX_WORK = online.MAX_WORK // 5
"""These figures only illustrate a run, so they get less time than a benchmark."""


def exact_item_worth(setting: Setting, stock: Floats) -> Floats | None:
    """At each checkpoint, what the last item of its `stock` adds to the best expected profit.

    The seller may change the price for each buyer, whatever the market's limits. None where that
    has no exact form, or takes too long.
    """
    season, clock = Season.of(setting), setting.clock
    is_plain = set(setting.market.features) <= {"limits", "groups"} and not setting.extensions
    if season is None or not is_plain or not 0 < online.work_of(season) <= MAX_WORK:
        return None
    assert isinstance(clock, IndependentClock)
    come, hulls = clock.buyers_before(checkpoint_cuts(setting.info)), hulls_of(season)
    return (
        online.marginal_values(season, hulls, come, stock.astype(np.int64)) + setting.info.salvage
    )
