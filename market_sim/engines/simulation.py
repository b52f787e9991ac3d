"""The SimPy engine: set up one run's processes and features."""

import functools
from collections.abc import Iterable

import simpy

from market_sim._support.streams import Purpose, stream_key
from market_sim.demand.setting import Block, Setting
from market_sim.engines.agents import Shop, arrivals
from market_sim.engines.features.cancellations import CancellationsFeature
from market_sim.engines.features.holds import HoldsFeature
from market_sim.engines.features.limits import LimitsFeature
from market_sim.engines.features.patience import PatienceFeature
from market_sim.engines.features.restocks import RestocksFeature
from market_sim.engines.ledger import Ledger
from market_sim.engines.prepared import Methods, Prepared
from market_sim.engines.primitives import Inventory
from market_sim.events.writer import EventLog


def open_shop(
    setting: Setting,
    strategy: Prepared | Methods,
    seed: int,
    replication: int,
    blocks: Iterable[Block],
    log: EventLog | None = None,
) -> Shop:
    """A market at time 0. `shop.env.run()` plays the season; `shop.ledger.close()` sums it up."""
    market, env, horizon = setting.market, simpy.Environment(0.0), setting.info.horizon
    key = functools.partial(stream_key, seed, replication)
    ledger = Ledger(env, Inventory(env, init=market.inventory), setting, log)
    if isinstance(strategy, Prepared):
        shop = Shop(ledger, setting, strategy.label, strategy.start(key(Purpose.STRATEGY)))
    else:
        shop = Shop(ledger, setting, "agent", strategy)
    if market.restocks:
        built_in = isinstance(strategy, Prepared) and not strategy.users
        RestocksFeature(shop, market.restocks, horizon, shows_deliveries=built_in)
    if market.limits:
        LimitsFeature(shop, market.limits)
    if market.holds:
        HoldsFeature(shop, market.holds, key(Purpose.HOLDS))
    if market.cancellations:
        CancellationsFeature(shop, market.cancellations, key(Purpose.CANCELLATIONS))
    if market.patience:
        PatienceFeature(shop, market.patience, key(Purpose.PATIENCE), horizon)
    env.process(arrivals(shop, blocks))
    return shop
