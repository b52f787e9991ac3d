"""The part of a row that is not public."""

import functools
from collections.abc import Mapping
from typing import Any

import attrs

from market_sim._support.arrays import Floats
from market_sim.market import Groups, MarketInfo
from market_sim.results.curves import Curves
from market_sim.results.recorded import Recorded


@attrs.frozen(kw_only=True, eq=False)
class Details:
    """What the reports and the run folder need of a row, beyond its public figures."""

    seed: int
    sales: Floats
    """The items sold in each replication."""
    hindsights: Floats | None
    """What the best price in hindsight earned in each replication, if that was computed."""
    curves: Curves
    setting: Mapping[str, Any]
    """What `Setting.record` gave."""
    demand_summary: Mapping[str, Any]
    simulated: Floats | None = None
    """What the price of `simulated_fixed_price` earned in each replication, where there is one."""
    recorded: Recorded = attrs.field(factory=dict)

    @property
    def benchmark_profits(self) -> Floats | None:
        """Where there is no `fixed_price`, what regret is taken against in each replication."""
        return self.hindsights if self.simulated is None else self.simulated

    @property
    def passive(self) -> bool:
        """Whether the demand alone says who buys, as there is no behaviour or user's feature."""
        return not self.setting.keys() & {"behaviour", "features"}

    @functools.cached_property
    def market(self) -> MarketInfo:
        """The market's size, costs and groups. Its inventory includes deliveries."""
        return recorded_market(self.setting)


def recorded_market(setting: Mapping[str, Any]) -> MarketInfo:
    """The size, costs and groups of the market that `Setting.record` describes."""
    market = setting["market"]
    return MarketInfo(
        buyers=market["buyers"],
        inventory=market["inventory"] + sum(due["items"] for due in market.get("restocks", ())),
        max_price=market["max_price"],
        prices=None,
        horizon=setting["horizon"],
        unit_cost=market.get("unit_cost", 0.0),
        salvage=market.get("salvage", 0.0),
        groups=Groups(**market["groups"]) if "groups" in market else None,
    )
