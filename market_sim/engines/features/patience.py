"""Patient buyers: they watch the posted price, and buy if it falls to their value in time."""

import bisect

import simpy

from market_sim._support.streams import draw
from market_sim.engines.agents import Process
from market_sim.engines.ledger import Ledger
from market_sim.engines.shop import Buyer, Shop
from market_sim.market import Patience


class PatienceFeature:
    """Those waiting see the price at each review, and after each arriving buyer has answered. Those
    who would pay it buy in order of arrival, while stock lasts."""

    def __init__(self, patience: Patience, key: float, horizon: float, ledger: Ledger) -> None:
        self.patience, self.key, self.horizon, self.ledger = patience, key, horizon, ledger
        self.waiting: list[tuple[float, int, Buyer, simpy.Event]] = []  # by rising value

    def start(self, shop: Shop) -> None:
        self.shop = shop

    def on_review(self, price: float) -> None:
        self._serve_waiting(price)

    def after_offer(self, buyer: Buyer, price: float) -> Process:
        env, place = self.shop.env, (buyer.value, buyer.number)
        self._serve_waiting(price)
        if buyer.value >= price or draw(self.key, buyer.number) >= self.patience.share:
            return
        wait, served = min(self.patience.wait, max(0.0, self.horizon - buyer.time)), env.event()
        self.ledger.note("waiting", buyer=buyer.number, until=buyer.time + wait)
        bisect.insort(self.waiting, (*place, buyer, served))
        yield served | env.timeout(wait)
        if not served.triggered:
            del self.waiting[bisect.bisect_left(self.waiting, place)]
            self.ledger.note("gave_up", buyer=buyer.number)

    def _serve_waiting(self, price: float) -> None:
        shop, waiting = self.shop, self.waiting
        willing = waiting[bisect.bisect_left(waiting, (price,)) :] if shop.inventory else []
        for value, number, buyer, served in sorted(willing, key=lambda entry: entry[1]):
            if shop.inventory >= buyer.size:
                del waiting[bisect.bisect_left(waiting, (value, number))]
                served.succeed()
                shop.buy(buyer)
