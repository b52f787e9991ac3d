"""The SimPy engine: set up one run's processes and features."""

from collections.abc import Iterable

import simpy

from market_sim._support.streams import Purpose, stream_key
from market_sim.demand.setting import Block, Setting
from market_sim.engines.agents import Shop, arrivals, blame
from market_sim.engines.features import cancellations, holds, limits, patience, restocks
from market_sim.engines.ledger import Ledger
from market_sim.engines.primitives import Inventory
from market_sim.events.writer import EventLog
from market_sim.strategies.protocol import KernelPlan, Plan


def open_shop(
    setting: Setting,
    label: str,
    plan: Plan,
    seed: int,
    replication: int,
    blocks: Iterable[Block],
    log: EventLog | None = None,
) -> Shop:
    """A market at time 0. `shop.env.run()` plays the season; `shop.ledger.close()` sums it up."""
    market, env = setting.market, simpy.Environment(0.0)
    try:
        pricer = plan.start(stream_key(seed, replication, Purpose.STRATEGY))
    except (Exception, SystemExit) as error:
        raise blame(label, None, error) from error
    inventory = Inventory(env, init=market.inventory)
    shop = Shop(Ledger(env, inventory, setting, log), label, pricer)
    if market.restocks:
        restocks.install(shop, market.restocks)
        if isinstance(plan, KernelPlan):
            restocks.plan_ahead(shop, market.restocks, setting)
    if market.limits:
        limits.install(shop, market.limits)
    if market.holds:
        holds.install(shop, market.holds, stream_key(seed, replication, Purpose.HOLDS))
    if market.cancellations:
        key = stream_key(seed, replication, Purpose.CANCELLATIONS)
        cancellations.install(shop, market.cancellations, key)
    if market.patience:
        key = stream_key(seed, replication, Purpose.PATIENCE)
        patience.install(shop, market.patience, key, setting.info.horizon)
    env.process(arrivals(shop, blocks))
    return shop
