"""No price change breaks a limit, and none is held back without one."""

import math

from market_sim.events import spool
from market_sim.events.schema import Event, Fault, check_fields
from market_sim.market import Limits
from market_sim.replaying.audit.auditor import Auditor, State, mismatch


def add_rules(auditor: Auditor, limits: Limits) -> None:
    changed = -math.inf

    def broken(posted: float, price: float) -> str | None:
        """The limit that a change from `posted` to `price` would break now."""
        if auditor.now - changed < limits.min_interval:
            return "min_interval"
        return "markdowns_only" if limits.markdowns_only and price > posted else None

    def change(price: float) -> None:
        nonlocal changed
        if limit := broken(auditor.price, price):
            raise Fault(f"the change from {auditor.price} to {price} breaks market.limits.{limit}")
        changed = auditor.now

    def limited(event: Event) -> State:
        time, buyer, wanted, price = event["time"], event["buyer"], event["wanted"], event["price"]
        if not (type(time) is type(wanted) is type(price) is float and type(buyer) is int):
            check_fields(event)
        if buyer != auditor.buyer or time != auditor.now or price != auditor.price:
            raise mismatch(event, buyer=auditor.buyer, time=auditor.now, price=auditor.price)
        auditor.check_price(wanted)
        if wanted == price or not broken(price, wanted):
            raise Fault(f"no limit stands in the way of the price {wanted}")
        auditor.delays += (time, spool.PRICE_LIMITED, buyer)
        return held_back

    def old_price(event: Event) -> State:
        if event["price"] != auditor.price:
            raise mismatch(event, price=auditor.price)
        return auditor.offer(event)

    held_back: State = {"offer": old_price}
    auditor.before_change = change
    auditor.asked["price_limited"] = limited
