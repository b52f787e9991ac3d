"""The SimPy market with features or a behaviour. It calls their hooks, and guards the stock and
the money from them."""

import math
import weakref
from collections.abc import Callable
from typing import Any, NamedTuple

import simpy

from market_sim.demand.setting import Arrival, Setting
from market_sim.engines.agents import Process, Simulation
from market_sim.engines.extensions import HOOKS
from market_sim.engines.ledger import Ledger
from market_sim.engines.prepared import Methods
from market_sim.engines.primitives import LAST, Alarm, UrgentEvent
from market_sim.engines.shop import Buyer, Shop
from market_sim.engines.watching import extension_failure, is_process, watched
from market_sim.errors import InputError, MarketError, RunError

MAX_ACTIONS = 1000
"""The most prices asked for, and buyers brought, for each buyer that the seller expects."""


class Extension(NamedTuple):
    """A feature or a behaviour, for one season."""

    instance: Any
    label: str | None = None
    """What an error calls it. None for a market feature of ours, which needs no watching."""
    methods: tuple[str, ...] = HOOKS
    """Those that may be called. Only a behaviour answers for the buyers."""


class ExtendedSimulation(Simulation):
    """`add` the extensions, in the order in which their hooks are to be called."""

    def __init__(
        self, ledger: Ledger, setting: Setting, name: str, pricer: Methods, buyers_key: float
    ) -> None:
        super().__init__(ledger, setting, name, pricer)
        self.shop, self.posted = Shop(self), math.inf
        self._market, self._buyers_key = setting.info, buyers_key
        self._end = setting.info.horizon * (1 + 1e-9)
        self._hooks: dict[str, list[Callable[..., Any]]] = {name: [] for name in HOOKS}
        self._behaviour: dict[str, Callable[..., Any]] = {}
        self._buyers_left = float(setting.info.buyers)
        self._sizes = weakref.WeakKeyDictionary[Buyer, tuple[int, int]]()
        """Each buyer's number and size, out of an extension's reach."""
        self._quoted: dict[int, float] = {}
        self._paid: dict[int, float | None] = {}
        """What each buyer who said yes has paid for an item. None in checkout, or once refunded."""
        self._price_change: simpy.Event | None = None
        self._actions = self._brought = self._unsettled = 0
        self._watched = False
        self.seller.adjust_price, self.seller.on_review = self._adjust_price, self._on_review

    def add(self, extension: Extension) -> None:
        """Register its methods, and call its `start`."""
        self._watched |= extension.label is not None
        methods = {
            name: watched(extension.label, name, method, self.env, self._market)
            if extension.label
            else method
            for name in extension.methods
            if (method := getattr(extension.instance, name, None))
        }
        for name, method in methods.items():
            if name in HOOKS:
                self._hooks[name].append(method)
            else:
                self._behaviour[name] = method
        if "start" in methods and is_process(steps := methods["start"](self.shop)):
            self.env.process(steps)

    @property
    def finished(self) -> bool:
        """A user's process may never end, so only checkouts and refunds outlast the season."""
        over = self._watched and self.env.peek() > self._end and not self._unsettled
        return over or self.env.peek() == math.inf

    def run(self) -> None:
        if not self._watched:
            self.env.run()
        while not self.finished:
            self.step()

    def step(self) -> None:
        try:
            self.env.step()
        except MarketError:
            raise
        except (Exception, SystemExit) as error:  # such as in an event's callback
            raise extension_failure("a process of an extension", self.env, error) from error

    def buyer(self, me: Arrival) -> Process:
        number, time, value, self._buyers_left, regime, size = me
        self.seller.regime = regime or 0
        self.ledger.arrival(me)
        return self._shopping(Buyer(number, time, value, size, self._buyers_key))

    def _shopping(self, buyer: Buyer) -> Process:
        self._sizes[buyer] = buyer.number, buyer.size
        if visit := self._behaviour.get("visit"):
            answer = yield from visit(buyer, self.shop)
            if answer is True and not (buyer.number in self._paid or self._hooks["checkout"]):
                raise RunError("visit returned True, which buys nothing; call shop.buy(buyer)")
            price = self.posted
        else:
            price, accepts = (yield from self._quote(buyer)), self._behaviour.get("accepts")
            if price < math.inf and (accepts(buyer, price) if accepts else buyer.value >= price):
                self._sell(buyer, price)
            self._close_offer(buyer)
        for hook in self._hooks["after_offer"]:
            if is_process(steps := hook(buyer, price)):
                yield from steps

    def _quote(self, buyer: Buyer) -> Any:
        """A process that returns the buyer's price. The offer stays open until `_close_offer`."""
        seller, (number, size) = self.seller, self._sizes[buyer]
        if self.inventory.level < size or self.env.now > self._end:
            return math.inf
        if not seller.reviews:
            if context := self._behaviour.get("context"):
                seller.context = context(buyer)
            yield seller.ask(number, self.env.now, self._buyers_left)
        if seller.price < math.inf:
            self._quoted[number] = seller.price
        return seller.price

    def _close_offer(self, buyer: Buyer) -> None:
        number = self._sizes[buyer][0]
        if (price := self._quoted.pop(number, None)) is not None:
            self.ledger.offer(self.env.now, number, price, False)
            self.seller.hear(number, price, False)

    def _sell(self, buyer: Buyer, price: float) -> None:
        number, size = self._sizes[buyer]
        self._quoted.pop(number, None)
        self._paid[number] = None
        self.ledger.offer(self.env.now, number, price, True)
        left = self.inventory.take(size)
        if checkouts := self._hooks["checkout"]:
            self.ledger.note("hold", buyer=number, price=price, inventory=left)
        else:
            self.ledger.sale(number, price, size)
        if not left:  # before any hook can put an item back
            self.ledger.sold_out()
        if checkouts:
            self._settle(self._check_out(buyer, price))
        else:
            self._after_payment(buyer, price)

    def _check_out(self, buyer: Buyer, price: float) -> Process:
        number, size = self._sizes[buyer]
        answer = self._hooks["checkout"][0](buyer, price)
        if (yield from answer) if is_process(answer) else answer:
            self.ledger.sale(number, price, size)
            self._after_payment(buyer, price)
        else:
            self.inventory.put(size)
            del self._paid[number]
            self.ledger.note(
                "hold_abandoned", buyer=number, price=price, inventory=self.inventory.level
            )
            self.seller.hear(number, price, False)

    def _after_payment(self, buyer: Buyer, price: float) -> None:
        number = self._sizes[buyer][0]
        self._paid[number] = price
        for hook in self._hooks["on_sale"]:
            if is_process(steps := hook(buyer, price)):
                self._settle(steps)
        self.seller.hear(number, price, True)

    def _settle(self, steps: Process) -> None:
        """Run a process that goes on after the season's end, if need be."""

        def counted() -> Process:
            yield from steps
            self._unsettled -= 1

        self._unsettled += 1
        self.env.process(counted())

    def _adjust_price(self, time: float, price: float) -> float:
        for hook in self._hooks["adjust_price"]:
            price = hook(time, price)
        if price != self.posted and self._price_change:
            self._price_change.succeed(price)
            self._price_change = None
        self.posted = price
        return price

    def _on_review(self, price: float) -> None:
        for hook in self._hooks["on_review"]:
            if is_process(steps := hook(price)):
                self.env.process(steps)

    # What `Shop` passes on.

    def ask(self, buyer: Buyer) -> simpy.Event:
        """Buyers are served one at a time, after any review of the same instant."""

        def serve() -> Process:
            yield Alarm(self.env, self.env.now, LAST)
            yield answer.send((yield from self._quote(buyer)))  # the buyer is woken first
            self._close_offer(buyer)

        self._may_shop(buyer)
        self._count_action()
        answer = UrgentEvent(self.env)
        self.env.process(serve())
        return answer

    def buy(self, buyer: Buyer) -> bool:
        number, size = self._may_shop(buyer)
        price = self._quoted.get(number, self.posted)
        if price == math.inf or self.inventory.level < size or self.env.now > self._end:
            return False
        self._sell(buyer, price)
        return True

    def price_change(self) -> simpy.Event:
        self._price_change = self._price_change or self.env.event()
        return self._price_change

    def bring(self, value: float, size: int) -> None:
        def arrive() -> Process:
            yield Alarm(self.env, self.env.now, LAST)
            self._brought += 1
            self.ledger.note("brought", buyer=-self._brought, value=value, items=size)
            yield from self._shopping(
                Buyer(-self._brought, self.env.now, value, size, self._buyers_key)
            )

        if size > 1 and not self._market.groups:
            raise InputError("can be above 1 only in a market with groups", "size")
        self._count_action()
        if self.env.now <= self._end:
            self.env.process(arrive())

    def refund(self, buyer: Buyer, share: float) -> None:
        number, size = self._known(buyer)
        if (price := self._paid.get(number)) is None:
            raise InputError(f"buyer {number} has nothing to be refunded for")
        self._paid[number], amount = None, price * size * share
        self.inventory.put(size)
        self.ledger.refund(amount, size)
        self.ledger.note(
            "cancellation", buyer=number, refund=amount, inventory=self.inventory.level
        )

    def log(self, name: str, fields: dict[str, Any]) -> None:
        self.ledger.note("custom", name=name, fields=fields)

    def _known(self, buyer: Buyer) -> tuple[int, int]:
        if buyer not in self._sizes:
            raise InputError("that buyer did not come to this shop in this season; use shop.bring")
        return self._sizes[buyer]

    def _may_shop(self, buyer: Buyer) -> tuple[int, int]:
        number, size = self._known(buyer)
        if number in self._paid:
            raise InputError(f"buyer {number} has already bought; use shop.bring for another visit")
        return number, size

    def _count_action(self) -> None:
        self._actions += 1
        if self._actions > MAX_ACTIONS * (self._market.buyers + 100):
            raise InputError(
                f"there are over {MAX_ACTIONS:,} visits for each buyer, as in an endless loop"
            )
