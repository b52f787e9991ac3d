"""The audit's rules for the paper's market: each event must follow from those before it.

The auditor is a state machine. A state maps the events that may come next to their handlers. A
handler checks its event, records it, and returns the next state. Each market feature (see
`features/`) adds its own events to the states.

Handlers run millions of times, so each tests the usual types inline, and calls `check_fields` only
for others. A missing field raises KeyError, which the audit explains.
"""

import functools
import math
from collections.abc import Callable
from typing import Any

from market_sim.events.header import Header
from market_sim.events.schema import Event, Fault, check_fields
from market_sim.events.spool import NONE, SALE, Tables

State = dict[str, Callable[[Event], Any]]
Handler = Callable[[Event], State]
Deadline = tuple[float, str]
"""A deadline, and what is wrong if it is missed."""
NO_DEADLINE: Deadline = math.inf, ""


def mismatch(event: Event, **expected: object) -> Fault:
    """The fault of an event in which one of these fields is not as expected."""
    key = next(key for key in expected if event[key] != expected[key])
    said = f"this {event['event']} has {key} {event[key]}"
    return Fault(f"{said}, but the lines before it give {expected[key]}")


class Auditor:
    """What the events so far come to."""

    # fmt: off
    __slots__ = (  # with this many attributes, Python is otherwise much slower to reach them
        "_arrived",
        "_buyers",
        "_forecasts",
        "_hints",
        "_latest",
        "_listed",
        "_max_price",
        "_max_value",
        "_offers",
        "_plain_length",
        "_regimes",
        "_regular",
        "accepted",
        "after_sale",
        "answered",
        "asked",
        "before_change",
        "between",
        "buyer",
        "customer",
        "customer_items",
        "customer_value",
        "deadlines",
        "delays",
        "emptied",
        "finished",
        "header",
        "horizon",
        "inventory",
        "ledger",
        "now",
        "offered",
        "price",
        "revenue",
        "sold",
        "sold_out_at",
        "tables",
        "value",
        "wanted_items",
    )
    # fmt: on

    def __init__(self, header: Header, tables: Tables) -> None:
        market = header.market
        self.header, self.inventory = header, market.inventory
        self.now = self.revenue = 0.0
        self.sold = 0
        self.sold_out_at: float | None = None if market.inventory else 0.0
        self.buyer, self.value, self.wanted_items = -1, NONE, 1
        """Who arrived last."""
        self.price, self.offered = math.inf, -1
        """The price posted last, and for whom."""
        self.customer, self.customer_value, self.customer_items = -1, NONE, 1
        """Who accepted it."""
        self.ledger, self.delays = tables.ledger.pending, tables.delays.pending
        self.deadlines: list[Callable[[], Deadline]] = []
        """For each feature with deadlines, its earliest."""
        self.before_change: Callable[[float], None] | None = None
        """(the new price)"""
        self.after_sale: Callable[[int, float, float, int], None] | None = None
        """(buyer, value, price, items)"""
        self.horizon = header.horizon or math.inf

        self._buyers, self._hints = tables.buyers.pending, tables.hints.pending
        self._offers, self.tables = tables.offers.pending, tables
        self._max_price, self._listed = header.max_price, frozenset(market.prices or ())
        self._max_value = header.max_price if header.native else math.inf
        counted = header.native and header.arrivals is None
        self._regular = counted and header.demand["kind"] != "trace"
        self._arrived, self._latest = -1.0, self.horizon - 1 if self._regular else self.horizon
        self._forecasts = self._regimes = False
        self._plain_length = 0
        """How many fields an arrival has, if they tell the seller nothing."""

        self.between: State = {"arrival": self._arrival, "run_finished": self._finish}
        self.asked: State = {**self.between, "offer": self.offer}
        """The buyer who came last may get an offer."""
        self.answered: State = dict(self.between)
        """That buyer's offer is settled."""
        self.accepted: State = {"sale": self._sale}
        self.emptied: State = {"sold_out": self._sold_out}
        self.finished: State = {}

    def allow(self, name: str, handler: Callable[[Event], State]) -> None:
        """Let an event come whenever no other is owed."""
        for state in (self.between, self.asked, self.answered):
            state[name] = handler

    def wrap(self, name: str, wrapper: Callable[[Handler, Event], State]) -> None:
        """Give an event to `wrapper`, together with the handler that it has had so far."""
        for state in (self.between, self.asked, self.answered, self.accepted):
            if name in state:
                state[name] = functools.partial(wrapper, state[name])

    def advance(self, time: float) -> None:
        """Move the clock to an event's time."""
        if time < self.now:
            raise self.backwards(time)
        self.now = time

    def backwards(self, time: float) -> Fault:
        """The fault of an event that is earlier than the one before."""
        return Fault(f"time goes backwards, from {self.now} to {time}")

    def next_deadline(self) -> Deadline:
        """The earliest deadline that the log has yet to meet."""
        return min((due() for due in self.deadlines), default=NO_DEADLINE)

    def check_price(self, price: float) -> None:
        """Raise Fault unless the market allows this price."""
        if self._listed and price not in self._listed:
            raise Fault(f"the price {price} is not one of market.prices")
        if not 0 <= price <= self._max_price:
            raise Fault(f"the price {price} is not from 0 to max_price ({self._max_price})")

    def _arrival(self, event: Event) -> State:
        time = event["time"]
        buyer = event["buyer"]
        value = event["value"]
        if type(time) is not float or type(buyer) is not int or type(value) is not float:
            check_fields(event)
        if buyer != self.buyer + 1:
            raise mismatch(event, buyer=self.buyer + 1)
        if time < self.now:
            raise self.backwards(time)
        if time > self._latest or (self._regular and time != self._arrived + 1.0):
            raise self._untimely(time, buyer)
        if value < 0.0 or value > self._max_value:
            raise Fault(f"the value {value} is not from 0 to max_price ({self._max_price})")
        if len(event) != self._plain_length:
            self._take_hints(event)
        self.now = self._arrived = time
        self.buyer = buyer
        self.value = value
        self._buyers.append(time)
        self._buyers.append(value)
        return self.asked

    def _untimely(self, time: float, buyer: int) -> Fault:
        if not self._regular:
            return Fault(f"a buyer arrives at {time}, after the season's end at {self.horizon}")
        if time != buyer:
            return Fault(f"buyer {buyer} must arrive at time {buyer}, not {time}")
        return Fault(f"the market has only {buyer} buyers, counted from 0")

    def _take_hints(self, event: Event) -> None:
        """Either every arrival has `buyers_left` or none has, and so with `regime`."""
        if self.buyer < 0:
            needed = self.header.native and self.header.arrivals is not None
            self._forecasts, self._regimes = needed or "buyers_left" in event, "regime" in event
            self._plain_length = 0 if self._forecasts or self._regimes else len(event)
        left = event["buyers_left"] if self._forecasts else NONE
        regime = event["regime"] if self._regimes else 0
        if type(left) is not float or type(regime) is not int:
            check_fields(event)
        if left <= 0.0 or regime < 0:
            raise Fault("buyers_left must be above 0, and regime at least 0")
        if not self._plain_length:
            self._hints.append(left)
            self._hints.append(regime)

    def offer(self, event: Event) -> State:
        """The offer to the buyer who came last."""
        time = event["time"]
        buyer = event["buyer"]
        price = event["price"]
        if type(time) is not float or type(buyer) is not int or type(price) is not float:
            check_fields(event)
        if buyer != self.buyer or time != self.now:
            raise mismatch(event, buyer=self.buyer, time=self.now)
        if self.inventory < self.wanted_items:
            raise self.too_few(self.wanted_items)
        if price != self.price:
            if self._listed or price < 0.0 or price > self._max_price:
                self.check_price(price)
            if self.before_change:
                self.before_change(price)
            self.price = price
        self.offered = buyer
        if self.value < price:
            if event["accepted"] is not False:
                raise self._wrong_answer("accepts")
            self._offers += (time, buyer, price, 0.0)
            return self.answered
        if event["accepted"] is not True:
            raise self._wrong_answer("refuses")
        self._offers += (time, buyer, price, 1.0)
        self.customer = buyer
        self.customer_value = self.value
        self.customer_items = self.wanted_items
        return self.accepted

    def too_few(self, items: int) -> Fault:
        """The fault of an offer to a buyer who wants more than is on sale."""
        if not self.inventory:
            return Fault("an offer is made, but nothing is on sale")
        return Fault(f"an offer is made to a group of {items}, but the stock is {self.inventory}")

    def _wrong_answer(self, answer: str) -> Fault:
        who = f"buyer {self.buyer}, whose value is {self.value},"
        return Fault(f"{who} {answer} the price {self.price}")

    def accept(self, buyer: int, value: float, items: int) -> State:
        """An earlier buyer takes the price offered last."""
        self._offers += (self.now, buyer, self.price, 1.0)
        self.customer, self.customer_value, self.customer_items = buyer, value, items
        return self.accepted

    def take(self, event: Event) -> State:
        """The event that follows a yes: all that the buyer wants leaves the shelf."""
        time, buyer, price = event["time"], event["buyer"], event["price"]
        left = event["inventory"]
        if not (type(time) is type(price) is float and type(buyer) is type(left) is int):
            check_fields(event)
        self.inventory = stock = self.inventory - self.customer_items
        if buyer != self.customer or price != self.price or left != stock or time != self.now:
            expected = {"buyer": self.customer, "price": self.price, "inventory": stock}
            raise mismatch(event, **expected, time=self.now)
        return self.answered if stock > 0 else self.emptied

    def _sale(self, event: Event) -> State:
        state = self.take(event)
        self.pay(self.customer, self.customer_value, self.price, self.customer_items)
        return state

    def pay(self, buyer: int, value: float, price: float, items: int) -> None:
        """Count a sale."""
        self.sold += items
        self.revenue += (paid := price * items)
        self.ledger += (self.now, SALE, buyer, value, price, paid, self.inventory, items)
        if self.after_sale:
            self.after_sale(buyer, value, price, items)

    def _sold_out(self, event: Event) -> State:
        check_fields(event)
        if event["time"] != self.now:
            raise mismatch(event, time=self.now)
        self.sold_out_at = float(self.now)
        return self.answered

    def _finish(self, event: Event) -> State:
        check_fields(event)
        time, header = event["time"], self.header
        self.advance(time)
        if (due := self.next_deadline()) != NO_DEADLINE:
            raise Fault(due[1])
        expected = header.market.buyers if header.arrivals is None else None
        counted = header.native or self._arrived == self.buyer
        if counted and expected not in (None, self.buyer + 1):
            raise Fault(f"the run ends after {self.buyer + 1} of its {expected} buyers")
        late = time > self.horizon and set(header.market.features) <= {"limits", "groups"}
        if header.native and ((late and not header.extended) or time < self.horizon):
            raise Fault(f"the run ends at time {time}, but the season ends at {self.horizon}")
        slack = 1e-9 * abs(self.revenue)  # other tools may add up in another order
        if event["sold"] != self.sold or abs(event["revenue"] - self.revenue) > slack:
            raise mismatch(event, sold=self.sold, revenue=self.revenue)
        if event.get("offers", offers := len(self.tables.offers)) != offers:
            raise mismatch(event, offers=offers)
        return self.finished
