"""Patient buyers: they watch the posted price, and buy if it falls to their value in time."""

import bisect

import simpy

from market_sim._support.streams import draw
from market_sim.demand.setting import Buyer
from market_sim.engines.agents import Feature, Process, Shop
from market_sim.market import Patience


class PatienceFeature(Feature):
    """Those waiting see the price at each review, and after each arriving buyer has answered. Those
    who would pay it buy in order of arrival, while stock lasts."""

    def __init__(self, shop: Shop, patience: Patience, key: float, horizon: float) -> None:
        super().__init__(shop)
        self.patience, self.key, self.horizon = patience, key, horizon
        self.waiting: list[tuple[float, int, int, simpy.Event]] = []  # by rising value

    def on_review(self, price: float) -> None:
        self._serve_waiting(price)

    def after_offer(self, buyer: Buyer, price: float) -> Process:
        number, time, value, _, _, items = buyer
        env, ledger, waiting = self.shop.env, self.shop.ledger, self.waiting
        self._serve_waiting(price)
        if value >= price or draw(self.key, number) >= self.patience.share:
            return
        wait, served = min(self.patience.wait, self.horizon - time), env.event()
        ledger.note("waiting", buyer=number, until=time + wait)
        bisect.insort(waiting, (value, number, items, served))
        yield served | env.timeout(wait)
        if not served.triggered:
            del waiting[bisect.bisect_left(waiting, (value, number))]
            ledger.note("gave_up", buyer=number)

    def _serve_waiting(self, price: float) -> None:
        shop, waiting = self.shop, self.waiting
        willing = waiting[bisect.bisect_left(waiting, (price,)) :] if shop.inventory.level else []
        for value, number, items, served in sorted(willing, key=lambda entry: entry[1]):
            if not shop.inventory.level:
                return
            if shop.inventory.level < items:
                continue
            del waiting[bisect.bisect_left(waiting, (value, number))]
            served.succeed()
            shop.ledger.offer(shop.env.now, number, price, True)
            shop.checkout(number, price, items)
