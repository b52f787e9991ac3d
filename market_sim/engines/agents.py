"""The paper's market as SimPy processes: arrivals, a buyer each, a seller, and an inventory.

Features and behaviours change nothing here: `extended.py` builds on it.
"""

import math
from collections.abc import Callable, Generator, Iterable
from typing import Any

import simpy
from simpy.events import NORMAL

from market_sim.demand.setting import Arrival, Block, Reviews, Setting
from market_sim.engines.ledger import Ledger
from market_sim.engines.prepared import Methods, at_step, failure
from market_sim.engines.primitives import LAST, Alarm, UrgentEvent

Process = Generator[simpy.Event, Any, None]


class Simulation:
    """One season."""

    def __init__(self, ledger: Ledger, setting: Setting, name: str, pricer: Methods) -> None:
        self.ledger, self.env, self.inventory = ledger, ledger.env, ledger.inventory
        self.seller = Seller(ledger, setting, name, pricer)

    def arrivals(self, blocks: Iterable[Block]) -> Process:
        """Start each buyer's process when that buyer arrives, after any review of that instant."""
        env, priority = self.env, LAST if self.seller.reviews else NORMAL
        for block in blocks:
            for arriving in block:
                yield Alarm(env, arriving[1], priority)
                env.process(self.buyer(arriving))

    def buyer(self, me: Arrival) -> Process:
        """If enough is left, learn the price, and buy if and only if my value is at least that."""
        number, time, value, buyers_left, regime, items = me
        seller, ledger = self.seller, self.ledger
        seller.regime = regime or 0
        if ledger.log:
            ledger.arrival(me)
        if self.inventory.level < items:
            return
        if not seller.reviews:
            yield seller.ask(number, time, buyers_left)
        if (price := seller.price) == math.inf:
            return
        sold, left = value >= price, math.inf
        ledger.offer(time, number, price, sold)
        if sold:
            left = self.inventory.take(items)
            ledger.sale(number, price, items)
        seller.hear(number, price, sold)
        if not left:
            ledger.sold_out()

    def run(self) -> None:
        """Play the whole season."""
        self.env.run()

    def step(self) -> None:
        """Play its next event."""
        self.env.step()

    @property
    def finished(self) -> bool:
        """Whether no more money can change hands."""
        return not self.inventory.level or self.env.peek() == math.inf


class Seller:
    """Wraps the strategy. It learns the time, the stock and each yes or no, but never a value."""

    def __init__(self, ledger: Ledger, setting: Setting, name: str, pricer: Methods) -> None:
        self.ledger, self.env, self.name, self.pricer = ledger, ledger.env, name, pricer
        self.reviews, self.sees_refusals = setting.reviews, setting.info.refusals_seen
        self.price = self.wanted = math.inf
        """The price posted last, and the one that the strategy wanted."""
        self.buyer: int | None = 0
        """Whom it was for. None at a review."""
        self.regime, self.context = 0, None
        """Which law values follow, for an oracle; and what a behaviour tells of this buyer."""
        self.adjust_price: Callable[[float, float], float] | None = None
        self.on_review: Callable[[float], None] | None = None
        """These two call the features' hooks, if there are any."""
        self.request = UrgentEvent(self.env)
        self.env.process(self._serve())
        if self.reviews:
            self.env.process(self._review(self.reviews))

    def ask(self, buyer: int | None, time: float, buyers_left: float) -> simpy.Event:
        """Wake the seller. Once the event has happened, `price` is the answer."""
        self.buyer, self.price = buyer, math.inf  # no offer, should the strategy fail
        return self.request.send((time, buyers_left))

    def _serve(self) -> Process:
        env, inventory, pricer = self.env, self.ledger.inventory, self.pricer
        price_for, tell = pricer.price, pricer.tell
        while True:
            time, buyers_left = yield self.request
            self.request = UrgentEvent(env)
            try:
                if tell:
                    tell(self.regime, self.context)
                self.wanted = price = price_for(time, inventory.level, buyers_left)
            except (Exception, SystemExit) as error:
                raise failure(self.name, at_step(self.buyer, time), error) from error
            self.price = self.adjust_price(time, price) if self.adjust_price else price

    def _review(self, reviews: Reviews) -> Process:
        """The seller's own clock. With nothing on sale there is no review, and the price stands."""
        forecasts = reviews.buyers_left.tolist()
        for period, time in enumerate(reviews.times.tolist()):
            yield Alarm(self.env, time)
            if self.ledger.inventory.level:
                if reviews.regimes is not None:
                    self.regime = int(reviews.regimes[period])
                yield self.ask(None, time, forecasts[period])
                self.ledger.review(forecasts[period], self.wanted, self.price)
                if self.on_review:
                    self.on_review(self.price)

    def hear(self, buyer: int | None, price: float, sold: bool) -> None:
        """Tell the strategy how an offer ended."""
        try:
            if sold or self.sees_refusals:
                self.pricer.observe(price, sold)
        except (Exception, SystemExit) as error:
            raise failure(self.name, at_step(buyer, self.env.now), error) from error
