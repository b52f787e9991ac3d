"""The paper's market as SimPy processes: arrivals, a buyer each, a seller, and an inventory.

Market features (see `features/`) change nothing here: they replace the hooks of `Shop`.
"""

import math
from collections.abc import Callable, Generator, Iterable
from typing import Any

import simpy

from market_sim._support.plugins import describe_failure
from market_sim.demand.setting import Block, Buyer
from market_sim.engines.ledger import Ledger
from market_sim.engines.outcome import failure
from market_sim.engines.primitives import Alarm, Door
from market_sim.errors import StrategyError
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
    if shop.linger:
        yield from shop.linger(me, price)


class Seller:
    """Wraps the strategy. It learns the time, the stock and each yes or no, but never a value."""

    def __init__(
        self, inventory: simpy.Container, env: simpy.Environment, name: str, pricer: Pricer
    ):
        self.inventory, self.name, self.pricer = inventory, name, pricer
        self.price = math.inf
        """The price posted last."""
        self.buyer = 0
        """Whom it was for."""
        self.door = Door(env)
        env.process(self._serve(env))

    def ask(self, buyer: int, time: float, buyers_left: float, regime: int | None) -> simpy.Event:
        """Wake the seller. Once the event has happened, `price` is this buyer's."""
        self.buyer, self.price = buyer, math.inf  # no offer, should the strategy fail
        return self.door.knock((time, buyers_left, regime))

    def _serve(self, env: simpy.Environment) -> Process:
        pricer, inventory = self.pricer, self.inventory
        while True:
            time, buyers_left, regime = yield self.door
            self.door = Door(env)
            if pricer.reveal:
                pricer.reveal(regime or 0)
            try:
                self.price = pricer.price(time, inventory.level, buyers_left)
            except (Exception, SystemExit) as error:
                raise blame(self.name, self.buyer, error) from error

    def hear(self, buyer: int, price: float, sold: bool) -> None:
        """Tell the strategy how an offer ended."""
        try:
            self.pricer.observe(price, sold)
        except (Exception, SystemExit) as error:
            raise blame(self.name, buyer, error) from error


class Shop:
    """What the processes share."""

    def __init__(self, ledger: Ledger, name: str, pricer: Pricer) -> None:
        self.ledger, self.env, self.inventory = ledger, ledger.env, ledger.inventory
        self.seller = Seller(self.inventory, self.env, name, pricer)
        self.checkout: Callable[[int, float], object] = self.sell_at_once
        """(buyer, price): what follows a yes."""
        self.after_sale: Callable[[int, float], object] | None = None
        """(buyer, price): what follows a payment."""
        self.linger: Callable[[Buyer, float], Process] | None = None
        """(buyer, the price seen): what a buyer does after answering."""

    def sell_at_once(self, buyer: int, price: float) -> None:
        """Hand over an item and take the money. Offers are made only while there is stock."""
        left = self.inventory.take()
        self.pay(buyer, price)
        if not left:
            self.ledger.sold_out()

    def pay(self, buyer: int, price: float) -> None:
        """Complete the sale of an item that has left the inventory."""
        self.ledger.sale(buyer, price)
        if self.after_sale:
            self.after_sale(buyer, price)
        self.seller.hear(buyer, price, True)


def blame(strategy: str, buyer: int | None, error: BaseException) -> StrategyError:
    """The error that stops the run when a strategy raises `error`."""
    own = isinstance(error, StrategyError)
    return failure(strategy, buyer, error if own else describe_failure(error))
