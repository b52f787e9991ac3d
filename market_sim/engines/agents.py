"""The paper's market as SimPy processes: arrivals, a buyer each, a seller, and an inventory.

A market feature (see `features/`) changes nothing here: it overrides some hooks of `Feature`.
"""

import math
from collections.abc import Generator, Iterable
from types import SimpleNamespace
from typing import Any

import simpy
from simpy.events import NORMAL

from market_sim.demand.setting import Block, Buyer, Reviews, Setting
from market_sim.engines.ledger import Ledger
from market_sim.engines.prepared import Methods, at_step, failure
from market_sim.engines.primitives import LAST, Alarm, PriceRequest

Process = Generator[simpy.Event, Any, None]
HOOKS = ("adjust_stock", "adjust_price", "on_review", "on_accept", "on_sale", "after_offer")


def arrivals(shop: "Shop", blocks: Iterable[Block]) -> Process:
    """Start each buyer's process when that buyer arrives. A review at that instant comes first."""
    env, priority = shop.env, LAST if shop.seller.reviews else NORMAL
    for block in blocks:
        for arriving in block:
            yield Alarm(env, arriving[1], priority)
            env.process(buyer(shop, arriving))


def buyer(shop: "Shop", me: Buyer) -> Process:
    """If enough is left, learn the price, and buy if and only if my value is at least that."""
    number, time, value, buyers_left, regime, items = me
    seller, price = shop.seller, math.inf
    seller.regime = regime or 0
    if shop.ledger.log:
        shop.ledger.arrival(me)
    if shop.inventory.level >= items:
        if not seller.reviews:
            yield seller.ask(number, time, buyers_left)
        price = seller.price
    if value >= price:
        shop.ledger.offer(time, number, price, True)
        shop.checkout(number, price, items)
    elif price < math.inf:
        shop.ledger.offer(time, number, price, False)
        seller.hear(number, price, False)
    for hook in shop.hooks.after_offer:
        yield from hook(me, price)


class Seller:
    """Wraps the strategy. It learns the time, the stock and each yes or no, but never a value."""

    def __init__(self, shop: "Shop", setting: Setting, name: str, pricer: Methods) -> None:
        self.shop, self.name = shop, name
        self._price, self._observe, self._reveal = pricer
        self.reviews, self.sees_refusals = setting.reviews, setting.info.refusals_seen
        self.price = self.wanted = math.inf
        """The price posted last, and the one that the strategy wanted."""
        self.buyer: int | None = 0
        """Whom it was for. None at a review."""
        self.regime = 0
        """Which law values follow now. Only an oracle is told."""
        self.request = PriceRequest(shop.env)
        shop.env.process(self._serve(shop.env))
        if self.reviews:
            shop.env.process(self._review(self.reviews))

    def ask(self, buyer: int | None, time: float, buyers_left: float) -> simpy.Event:
        """Wake the seller. Once the event has happened, `price` is the answer."""
        self.buyer, self.price = buyer, math.inf  # no offer, should the strategy fail
        return self.request.send((time, buyers_left))

    def _serve(self, env: simpy.Environment) -> Process:
        inventory = self.shop.inventory
        while True:
            time, buyers_left = yield self.request
            self.request = PriceRequest(env)
            self.price = self.decide(time, inventory.level, buyers_left)

    def _review(self, reviews: Reviews) -> Process:
        """The seller's own clock. With nothing on sale there is no review, and the price stands."""
        shop, forecasts = self.shop, reviews.buyers_left.tolist()
        for period, time in enumerate(reviews.times.tolist()):
            yield Alarm(shop.env, time)
            if shop.inventory.level:
                if reviews.regimes is not None:
                    self.regime = int(reviews.regimes[period])
                yield self.ask(None, time, forecasts[period])
                shop.ledger.review(forecasts[period], self.wanted, self.price)
                for hook in shop.hooks.on_review:
                    hook(self.price)

    def decide(self, time: float, stock: int, buyers_left: float) -> float:
        """The strategy's price, as the features let it be posted."""
        hooks = self.shop.hooks
        for hook in hooks.adjust_stock:
            stock = hook(time, stock)
        try:
            if self._reveal:
                self._reveal(self.regime)
            self.wanted = price = self._price(time, stock, buyers_left)
        except (Exception, SystemExit) as error:
            raise failure(self.name, at_step(self.buyer, time), error) from error
        for hook in hooks.adjust_price:
            price = hook(time, price)
        return price

    def hear(self, buyer: int | None, price: float, sold: bool) -> None:
        """Tell the strategy how an offer ended."""
        try:
            if sold or self.sees_refusals:
                self._observe(price, sold)
        except (Exception, SystemExit) as error:
            raise failure(self.name, at_step(buyer, self.shop.env.now), error) from error


class Shop:
    """What the processes share."""

    def __init__(self, ledger: Ledger, setting: Setting, name: str, pricer: Methods) -> None:
        self.ledger, self.env, self.inventory = ledger, ledger.env, ledger.inventory
        self.hooks = SimpleNamespace(**{name: [] for name in HOOKS})
        """By name, the hooks that features have overridden, in the order they were added."""
        self.seller = Seller(self, setting, name, pricer)

    def checkout(self, buyer: int, price: float, items: int) -> None:
        """What follows a yes: an immediate sale, unless a feature takes over."""
        for hook in self.hooks.on_accept:
            if hook(buyer, price, items):
                return
        left = self.inventory.take(items)
        self.pay(buyer, price, items)
        if not left:
            self.ledger.sold_out()

    def pay(self, buyer: int, price: float, items: int) -> None:
        """Complete the sale of items that have left the inventory."""
        self.ledger.sale(buyer, price, items)
        for hook in self.hooks.on_sale:
            hook(buyer, price, items)
        self.seller.hear(buyer, price, True)


class Feature:
    """A market feature. Making one adds it to the shop, which calls the hooks that it overrides."""

    def __init__(self, shop: Shop) -> None:
        self.shop = shop
        for name in HOOKS:
            if getattr(type(self), name) is not getattr(Feature, name):
                getattr(shop.hooks, name).append(getattr(self, name))

    def adjust_stock(self, time: float, stock: int) -> int:
        """The stock that the strategy is shown when it is asked for a price."""
        return stock

    def adjust_price(self, time: float, price: float) -> float:
        """What is posted when the strategy wants `price`."""
        return price

    def on_review(self, price: float) -> None:
        """The seller has set a period's price."""

    def on_accept(self, buyer: int, price: float, items: int) -> bool:
        """A buyer has said yes. Return True to take over the checkout."""
        return False

    def on_sale(self, buyer: int, price: float, items: int) -> None:
        """A buyer has paid."""

    def after_offer(self, buyer: Buyer, price: float) -> Process:
        """What a buyer does next, as part of that buyer's process. `price` may be math.inf."""
        yield from ()
