"""No price change breaks a limit, and none is held back without one."""

import math

from market_sim.events import spool
from market_sim.events.schema import Event, Fault, check_fields
from market_sim.market import Limits
from market_sim.replaying.audit.auditor import Auditor, State, mismatch

ROUNDING = 1e-9
"""A step, or a number of periods, may be off by this much."""


class PriceChanges:
    """The changes of price so far. The opening price is free, and is no change."""

    def __init__(self, auditor: Auditor, limits: Limits) -> None:
        self._auditor, self._limits = auditor, limits
        self._interval = limits.min_interval - ROUNDING * (limits.review_every or 0.0)
        self._standing, self._since, self._count = math.inf, -math.inf, -1

    def post(self, price: float) -> None:
        """Raise Fault unless this price may be posted now."""
        if price == self._standing:
            return
        if limit := self._broken_by(price):
            raise Fault(f"the change from {self._standing} to {price} breaks market.limits.{limit}")
        self._standing, self._since, self._count = price, self._auditor.now, self._count + 1

    def hold_back(self, event: Event, buyer: float) -> None:
        """Raise Fault unless a limit forbids the event's `wanted`, and the old price stands."""
        wanted, price = event["wanted"], event["price"]
        if price != self._standing:
            raise mismatch(event, price=self._standing)
        self._auditor.check_price(wanted)
        if wanted == price or not self._broken_by(wanted):
            raise Fault(f"no limit stands in the way of the price {wanted}")
        self._auditor.delays += (self._auditor.now, spool.PRICE_LIMITED, buyer)

    def _broken_by(self, price: float) -> str | None:
        limits, standing = self._limits, self._standing
        if standing == math.inf:
            return None
        if self._auditor.now - self._since < self._interval:
            return "min_interval"
        if limits.markdowns_only and price > standing:
            return "markdowns_only"
        if self._count == limits.max_changes:
            return "max_changes"
        if limits.max_step and abs(price - standing) > (limits.max_step + ROUNDING) * standing:
            return "max_step"
        return None


def add_rules(auditor: Auditor, limits: Limits) -> None:
    """Where each buyer is quoted a price. Otherwise see `reviews`."""
    changes = PriceChanges(auditor, limits)

    def limited(event: Event) -> State:
        time, buyer, wanted, price = event["time"], event["buyer"], event["wanted"], event["price"]
        if not (type(time) is type(wanted) is type(price) is float and type(buyer) is int):
            check_fields(event)
        if buyer != auditor.buyer or time != auditor.now:
            raise mismatch(event, buyer=auditor.buyer, time=auditor.now)
        changes.hold_back(event, buyer)
        return held_back

    def old_price(event: Event) -> State:
        if event["price"] != auditor.price:
            raise mismatch(event, price=auditor.price)
        return auditor.offer(event)

    held_back: State = {"offer": old_price}
    auditor.before_change = changes.post
    auditor.asked["price_limited"] = limited
