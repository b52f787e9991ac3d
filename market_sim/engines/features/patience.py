"""Patient buyers: they watch the posted price, and buy if it falls to their value in time."""

import bisect

import simpy

from market_sim._support.streams import draw
from market_sim.demand.setting import Buyer
from market_sim.engines.agents import Process, Shop
from market_sim.market import Patience


def install(shop: Shop, patience: Patience, key: float, horizon: float) -> None:
    """A price is posted when a buyer arrives. That buyer answers first, and then those waiting
    who would pay it, in order of arrival, while stock lasts."""
    env, ledger = shop.env, shop.ledger
    waiting: list[tuple[float, int, simpy.Event]] = []  # by rising value

    def linger(me: Buyer, price: float) -> Process:
        number, time, value, _, _ = me
        serve_waiting(price)
        if value >= price or draw(key, number) >= patience.share:
            return
        wait, served = min(patience.wait, horizon - time), env.event()
        ledger.note("waiting", buyer=number, until=time + wait)
        bisect.insort(waiting, (value, number, served))
        yield served | env.timeout(wait)
        if not served.triggered:
            del waiting[bisect.bisect_left(waiting, (value, number))]
            ledger.note("gave_up", buyer=number)

    def serve_waiting(price: float) -> None:
        willing = waiting[bisect.bisect_left(waiting, (price,)) :] if shop.inventory.level else []
        for value, number, served in sorted(willing, key=lambda entry: entry[1]):
            if not shop.inventory.level:
                return
            del waiting[bisect.bisect_left(waiting, (value, number))]
            served.succeed()
            ledger.offer(env.now, number, price, True)
            shop.checkout(number, price)

    shop.linger = linger
