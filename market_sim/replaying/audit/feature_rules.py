"""The audit's rules for market features. Each hooks itself into the `Books`.

They remember only what is still open: holds, waiting buyers, and sales that may yet be cancelled.
"""

import math
from collections import OrderedDict, deque
from collections.abc import Sequence

from market_sim.events import spool
from market_sim.events.schema import Event, Fault, check_fields
from market_sim.events.spool import NONE
from market_sim.market import Cancellations, Holds, Limits, Patience, Restock
from market_sim.replaying.audit.market_rules import NOTHING_DUE, Books, Due, State, mismatch

Open = dict[int, tuple[float, float, float]]
"""(deadline, value, price) by buyer, earliest deadline first."""


def install_features(books: Books) -> None:
    """Add the rules of the features that the log's market has."""
    market = books.header.market
    if market.restocks:
        _restocks(books, market.restocks)
    if market.limits:
        _limits(books, market.limits)
    if market.holds:
        _holds(books, market.holds)
    if market.cancellations:
        _cancellations(books, market.cancellations)
    if market.patience:
        _patience(books, market.patience)


def _watched(books: Books, what: str) -> Open:
    """Entries that the log must close by their deadlines."""
    entries: Open = {}

    def due() -> Due:
        for buyer, (deadline, _, _) in entries.items():
            return deadline, f"buyer {buyer}'s {what} ends at {deadline}, but no event closes it"
        return NOTHING_DUE

    books.dues.append(due)
    return entries


def _close(books: Books, entries: Open, event: Event, lack: str) -> tuple[float, float, float]:
    """Move the clock to an event that closes a buyer's entry in time, and return the entry."""
    time, buyer = event["time"], event["buyer"]
    if type(time) is not float or type(buyer) is not int:
        check_fields(event)
    if time < books.now:
        raise books.backwards(time)
    books.now = time
    entry = entries.get(buyer)
    if entry is None or entry[0] < time:
        raise Fault(f"this {event['event']} is for buyer {buyer}, who {lack}")
    del entries[buyer]
    return entry


def _check_stock(books: Books, event: Event, key: str, amount: float) -> None:
    """The event must have the books' inventory, and this amount under `key`."""
    if type(event[key]) is not type(amount) or type(event["inventory"]) is not int:
        check_fields(event)
    if event[key] != amount or event["inventory"] != books.inventory:
        raise mismatch(event, **{key: amount}, inventory=books.inventory)


def _holds(books: Books, holds: Holds) -> None:
    held = _watched(books, "hold")

    def hold(event: Event) -> State:
        state, deadline = books.take(event), books.now + holds.duration
        buyer, value, price = books.taker, books.takers_value, books.price
        held[buyer] = deadline, value, price
        books.ledger += (books.now, spool.HOLD, buyer, value, price, 0.0, books.inventory)
        return state

    def sale(event: Event) -> State:
        _, value, price = _close(books, held, event, "holds no item")
        _check_stock(books, event, "price", price)
        books.pay(event["buyer"], value, price)
        return books.between

    def abandoned(event: Event) -> State:
        deadline, value, price = _close(books, held, event, "holds no item")
        if books.now != deadline:
            raise mismatch(event, time=deadline)
        books.inventory = stock = books.inventory + 1
        _check_stock(books, event, "price", price)
        books.ledger += (deadline, spool.HOLD_ABANDONED, event["buyer"], value, price, 0.0, stock)
        return books.between

    books.accepted = {"hold": hold}
    books.allow("sale", sale)
    books.allow("hold_abandoned", abandoned)


def _cancellations(books: Books, cancellations: Cancellations) -> None:
    recent: OrderedDict[int, tuple[float, float, float]] = OrderedDict()
    lack = "has no sale that can still be cancelled"

    def remember(buyer: int, value: float, price: float) -> None:
        now = books.now
        recent[buyer] = now + cancellations.within, value, price
        while recent[next(iter(recent))][0] < now:
            recent.popitem(last=False)

    def cancellation(event: Event) -> State:
        _, value, price = _close(books, recent, event, lack)
        now, buyer, refund = books.now, event["buyer"], price * cancellations.refund
        books.inventory = stock = books.inventory + 1
        _check_stock(books, event, "refund", refund)
        books.sold -= 1
        books.revenue -= refund
        books.ledger += (now, spool.CANCELLATION, buyer, value, price, -refund, stock)
        return books.between

    books.after_sale = remember
    books.allow("cancellation", cancellation)


def _patience(books: Books, patience: Patience) -> None:
    waiting = _watched(books, "wait")

    def starts_waiting(event: Event) -> State:
        time, buyer, until = event["time"], event["buyer"], event["until"]
        if type(time) is not float or type(buyer) is not int or type(until) is not float:
            check_fields(event)
        left = books.horizon - time
        deadline = time + (left if left < patience.wait else patience.wait)
        if buyer != books.buyer or time != books.now or until != deadline:
            raise mismatch(event, buyer=books.buyer, time=books.now, until=deadline)
        if buyer == books.offered and books.value >= books.price:
            raise Fault(f"buyer {buyer} has accepted a price, and so does not wait")
        waiting[buyer] = deadline, books.value, NONE
        books.delays += (time, spool.WAITING, buyer)
        return books.between

    def served(event: Event) -> State:
        now, price = books.now, books.price
        _, value, _ = _close(books, waiting, event, "is not waiting")
        if type(event["price"]) is not float:
            check_fields(event)
        if event["price"] != price or books.now != now:
            raise mismatch(event, price=price, time=now)
        if not books.inventory:
            raise Fault("an offer is made, but nothing is on sale")
        if value < price or event["accepted"] is not True:
            problem = f"buyer {event['buyer']}, whose value is {value}, is waiting"
            raise Fault(f"{problem}, and so gets an offer only to accept it; the price is {price}")
        return books.accept(event["buyer"], value)

    def gave_up(event: Event) -> State:
        deadline = _close(books, waiting, event, "is not waiting")[0]
        if books.now != deadline:
            raise mismatch(event, time=deadline)
        books.delays += (deadline, spool.GAVE_UP, event["buyer"])
        return books.between

    books.asked["waiting"] = books.answered["waiting"] = starts_waiting
    books.answered["offer"] = served
    books.allow("gave_up", gave_up)


def _restocks(books: Books, restocks: Sequence[Restock]) -> None:
    coming = deque(sorted(restocks, key=lambda restock: restock.time))

    def due() -> Due:
        if not coming:
            return NOTHING_DUE
        return coming[0].time, f"the delivery that is due at {coming[0].time} has not come"

    def restock(event: Event) -> State:
        check_fields(event)
        books.advance(event["time"])
        if not coming or coming[0].time != books.now:
            raise Fault(f"no delivery is due at {books.now}")
        items = coming.popleft().items
        books.inventory += items
        _check_stock(books, event, "items", items)
        books.ledger += (books.now, spool.RESTOCK, NONE, NONE, NONE, 0.0, books.inventory)
        return books.between

    books.dues.append(due)
    books.allow("restock", restock)


def _limits(books: Books, limits: Limits) -> None:
    changed = -math.inf

    def broken(posted: float, price: float) -> str | None:
        """The limit that a change from `posted` to `price` would break now."""
        if books.now - changed < limits.min_interval:
            return "min_interval"
        return "markdowns_only" if limits.markdowns_only and price > posted else None

    def change(price: float) -> None:
        nonlocal changed
        if limit := broken(books.price, price):
            raise Fault(f"the change from {books.price} to {price} breaks market.limits.{limit}")
        changed = books.now

    def limited(event: Event) -> State:
        time, buyer, wanted, price = event["time"], event["buyer"], event["wanted"], event["price"]
        if not (type(time) is type(wanted) is type(price) is float and type(buyer) is int):
            check_fields(event)
        if buyer != books.buyer or time != books.now or price != books.price:
            raise mismatch(event, buyer=books.buyer, time=books.now, price=books.price)
        books.check_price(wanted)
        if wanted == price or not broken(price, wanted):
            raise Fault(f"no limit stands in the way of the price {wanted}")
        books.delays += (time, spool.PRICE_LIMITED, buyer)
        return held_back

    def old_price(event: Event) -> State:
        if event["price"] != books.price:
            raise mismatch(event, price=books.price)
        return books.offer(event)

    held_back: State = {"offer": old_price}
    books.before_change = change
    books.asked["price_limited"] = limited
