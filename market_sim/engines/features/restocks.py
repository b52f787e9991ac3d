"""Restocking on a schedule."""

import bisect
from collections.abc import Sequence

import numpy as np
import simpy

from market_sim.demand.setting import Setting
from market_sim.engines.agents import Process, Shop
from market_sim.market import Restock


def install(shop: Shop, restocks: Sequence[Restock]) -> None:
    """A delivery comes before a buyer who arrives at the same instant."""

    def deliver(due: simpy.Event, items: int) -> Process:
        yield due
        shop.inventory.put(items)
        shop.ledger.note("restock", items=items, inventory=shop.inventory.level)

    for restock in restocks:
        shop.env.process(deliver(shop.env.timeout(restock.time), restock.items))


def plan_ahead(shop: Shop, restocks: Sequence[Restock], setting: Setting) -> None:
    """Show a built-in strategy the stock that it can pace over the rest of the season.

    That is all that is on sale or still due, unless spending it evenly in time would empty the
    shelf before some delivery.
    """
    schedule = sorted((restock.time, restock.items) for restock in restocks)
    times = [time for time, _ in schedule]
    limits = np.array([*times, setting.info.horizon])
    delivered = np.cumsum([0] + [items for _, items in schedule])
    wish = shop.seller.pricer.price

    def price(time: float, inventory: float, buyers_left: float) -> float:
        due = bisect.bisect_right(times, time)
        if due < len(times):
            paces = (inventory + delivered[due:] - delivered[due]) / (limits[due:] - time)
            inventory = max(inventory, round(paces.min() * (limits[-1] - time)))
        return wish(time, inventory, buyers_left)

    shop.seller.pricer.price = price
