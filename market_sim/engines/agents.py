"""The paper's market as SimPy processes: arrivals, a buyer each, a seller, and an inventory.

A market feature (see `features/`) changes nothing here: it overrides some hooks of `Feature`.
"""

import collections
import math
from collections.abc import Callable, Generator, Iterable
from typing import Any

import simpy

from market_sim.demand.setting import Block, Buyer
from market_sim.engines.ledger import Ledger
from market_sim.engines.prepared import failure
from market_sim.engines.primitives import Alarm, PriceRequest
from market_sim.market import State
from market_sim.strategies.protocol import Pricer

Process = Generator[simpy.Event, Any, None]


def arrivals(shop: "Shop", blocks: Iterable[Block]) -> Process:
    """Start each buyer's process when that buyer arrives."""
    env = shop.env
    for block in blocks:
        for arriving in block:
            yield Alarm(env, time=arriving[1])
            env.process(buyer(shop, arriving))


def buyer(shop: "Shop", me: Buyer) -> Process:
    """Ask the price, and buy if and only if my value is at least that."""
    number, time, value, buyers_left, regime = me
    seller, price = shop.seller, math.inf
    if shop.ledger.log:
        shop.ledger.arrival(me)
    if shop.inventory.level:
        yield seller.ask(number, time, buyers_left, regime)
        price = seller.price
    if value >= price:
        shop.ledger.offer(time, number, price, True)
        shop.checkout(number, price)
    elif price < math.inf:
        shop.ledger.offer(time, number, price, False)
        seller.hear(number, price, False)
    for hook in shop.hooks["after_offer"]:
        yield from hook(me, price)


class Seller:
    """Wraps the strategy. It learns the time, the stock and each yes or no, but never a value."""

    def __init__(self, shop: "Shop", name: str, pricer: Pricer) -> None:
        self.shop, self.name, self.pricer = shop, name, pricer
        self.price = math.inf
        """The price posted last."""
        self.buyer = 0
        """Whom it was for."""
        self.request = PriceRequest(shop.env)
        shop.env.process(self._serve(shop.env))

    def ask(self, buyer: int, time: float, buyers_left: float, regime: int | None) -> simpy.Event:
        """Wake the seller. Once the event has happened, `price` is this buyer's."""
        self.buyer, self.price = buyer, math.inf  # no offer, should the strategy fail
        return self.request.send((time, buyers_left, regime))

    def _serve(self, env: simpy.Environment) -> Process:
        inventory = self.shop.inventory
        while True:
            time, buyers_left, regime = yield self.request
            self.request = PriceRequest(env)
            self.price = self.decide(State(time, inventory.level, buyers_left), regime)  # type: ignore[arg-type]

    def decide(self, state: State, regime: int | None) -> float:
        """The strategy's price, as the features let it be posted."""
        hooks, time = self.shop.hooks, state.time
        for hook in hooks["adjust_state"]:
            state = hook(state)
        try:
            if self.pricer.sees_regime:
                self.pricer.reveal(regime or 0)
            price = self.pricer.price(state)
        except (Exception, SystemExit) as error:
            raise failure(self.name, self.buyer, error) from error
        for hook in hooks["adjust_price"]:
            price = hook(time, price)
        return price

    def hear(self, buyer: int, price: float, sold: bool) -> None:
        """Tell the strategy how an offer ended."""
        try:
            self.pricer.observe(price, sold)
        except (Exception, SystemExit) as error:
            raise failure(self.name, buyer, error) from error


class Shop:
    """What the processes share."""

    def __init__(self, ledger: Ledger, name: str, pricer: Pricer) -> None:
        self.ledger, self.env, self.inventory = ledger, ledger.env, ledger.inventory
        self.hooks: dict[str, list[Callable[..., Any]]] = collections.defaultdict(list)
        """By name, the hooks that features have overridden, in the order they were added."""
        self.seller = Seller(self, name, pricer)

    def checkout(self, buyer: int, price: float) -> None:
        """What follows a yes: an immediate sale, unless a feature takes over."""
        for hook in self.hooks["on_accept"]:
            if hook(buyer, price):
                return
        left = self.inventory.take()
        self.pay(buyer, price)
        if not left:
            self.ledger.sold_out()

    def pay(self, buyer: int, price: float) -> None:
        """Complete the sale of an item that has left the inventory."""
        self.ledger.sale(buyer, price)
        for hook in self.hooks["on_sale"]:
            hook(buyer, price)
        self.seller.hear(buyer, price, True)


class Feature:
    """A market feature. Making one adds it to the shop, which calls the hooks that it overrides."""

    def __init__(self, shop: Shop) -> None:
        self.shop = shop
        for name in ("adjust_state", "adjust_price", "on_accept", "on_sale", "after_offer"):
            if getattr(type(self), name) is not getattr(Feature, name):
                shop.hooks[name].append(getattr(self, name))

    def adjust_state(self, state: State) -> State:
        """What the strategy is shown when it is asked for a price."""
        return state

    def adjust_price(self, time: float, price: float) -> float:
        """What is posted when the strategy wants `price`."""
        return price

    def on_accept(self, buyer: int, price: float) -> bool:
        """A buyer has said yes. Return True to take over the checkout."""
        return False

    def on_sale(self, buyer: int, price: float) -> None:
        """A buyer has paid."""

    def after_offer(self, buyer: Buyer, price: float) -> Process:
        """What a buyer does next, as part of that buyer's process. `price` may be math.inf."""
        yield from ()
