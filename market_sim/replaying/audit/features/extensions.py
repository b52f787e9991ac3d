"""With a behaviour or a feature of a user's, any buyer who has come may answer at any time, in any
way. The stock, the money and the prices must still add up."""

import math
from array import array

from market_sim.events import spool
from market_sim.events.schema import Event, Fault, check_fields
from market_sim.events.spool import NONE
from market_sim.market import Market
from market_sim.replaying.audit.auditor import Auditor, Handler, State, mismatch
from market_sim.replaying.audit.entries import Entry, close
from market_sim.replaying.audit.features import holds
from market_sim.replaying.audit.features.cancellations import cancel
from market_sim.replaying.audit.features.limits import PriceChanges

UNCHECKED = (
    "The audit checked the stock, the money and the prices, and ran none of the behaviour or the"
    " features. It could not check the buyers' answers, that every offer is in the log, when buyers"
    " came back or were brought, which refunds were due, or custom events."
)


def add_rules(auditor: Auditor, market: Market) -> None:
    """These replace the rules of cancellations and patience, and those of limits without reviews.
    They must follow those of holds, and come before those of groups and reviews."""
    rules = _Rules(auditor, market)
    auditor.wrap("arrival", rules.arrival)
    auditor.after_sale = rules.remember_sale
    for name in ("brought", "custom", "offer", "cancellation"):
        auditor.allow(name, getattr(rules, name))
    if not market.holds:
        holds.add_rules(auditor, None)
    auditor.wrap("hold_abandoned", rules.free_again)
    if market.patience:
        auditor.allow("waiting", rules.wait)
        auditor.allow("gave_up", rules.wait)
    if market.limits and not market.limits.review_every:
        changes = PriceChanges(auditor, market.limits)
        auditor.before_change = changes.post
        auditor.allow("price_limited", lambda event: rules.limited(changes, event))


class _Rules:
    def __init__(self, auditor: Auditor, market: Market) -> None:
        self._auditor, self._groups = auditor, market.groups
        self._came, self._brought = array("d"), array("d")
        """Each buyer's value, and then the items wanted."""
        self._said_yes: set[int] = set()
        self._bought: dict[int, Entry] = {}

    def arrival(self, handler: Handler, event: Event) -> State:
        state = handler(event)
        check_fields(event)
        self._came.extend((event["value"], event["items"] if self._groups else 1))
        return state

    def brought(self, event: Event) -> State:
        self._begin(event, in_season=True)
        if event["buyer"] != (number := -1 - len(self._brought) // 2):
            raise mismatch(event, buyer=number)
        if event["value"] < 0:
            raise Fault(f"the value {event['value']} is below 0")
        if event["items"] < 1 or (event["items"] > 1 and not self._groups):
            raise Fault("items must be 1, or more than that in a market with groups")
        self._brought.extend((event["value"], event["items"]))
        return self._note(spool.BROUGHT, number)

    def custom(self, event: Event) -> State:
        self._begin(event)
        return self._note(spool.CUSTOM, NONE)

    def wait(self, event: Event) -> State:
        self._begin(event)
        self._buyer(event)
        return self._note(float(spool.EVENTS.index(event["event"])), event["buyer"])

    def limited(self, changes: PriceChanges, event: Event) -> State:
        self._begin(event)
        self._buyer(event)
        changes.hold_back(event, event["buyer"])
        return self._auditor.between

    def offer(self, event: Event) -> State:
        self._begin(event, in_season=True)
        auditor, buyer, price = self._auditor, event["buyer"], event["price"]
        value, items = self._buyer(event)
        if price != auditor.price:
            auditor.check_price(price)
            if auditor.before_change:
                auditor.before_change(price)
            auditor.price = price
        if not event["accepted"]:  # by now another buyer may have taken the last item
            auditor.tables.offers.pending += (auditor.now, buyer, price, 0.0)
            return auditor.between
        if auditor.inventory < items:
            raise auditor.too_few(items)
        if buyer in self._said_yes:
            raise Fault(f"buyer {buyer} has bought already")
        self._said_yes.add(buyer)
        return auditor.accept(buyer, value, items)

    def free_again(self, handler: Handler, event: Event) -> State:
        state = handler(event)
        self._said_yes.remove(event["buyer"])
        return state

    def remember_sale(self, buyer: int, value: float, price: float, items: int) -> None:
        self._bought[buyer] = math.inf, value, price, items

    def cancellation(self, event: Event) -> State:
        check_fields(event)
        auditor, refund = self._auditor, event["refund"]
        _, _, price, items = entry = close(auditor, self._bought, event, "has no sale to cancel")
        if not 0 <= refund <= price * items:
            raise Fault(f"the refund {refund} is not from 0 to what was paid ({price * items})")
        return cancel(auditor, event, entry, refund)

    def _begin(self, event: Event, in_season: bool = False) -> None:
        check_fields(event)
        auditor = self._auditor
        auditor.advance(event["time"])
        if in_season and auditor.now > auditor.horizon * (1 + 1e-9):
            raise Fault(f"this {event['event']} comes after the season's end at {auditor.horizon}")

    def _buyer(self, event: Event) -> tuple[float, int]:
        """The value of the event's buyer, and the items wanted."""
        buyer = int(event["buyer"])
        known, place = (self._came, 2 * buyer) if buyer >= 0 else (self._brought, -2 * buyer - 2)
        if place >= len(known):
            raise Fault(f"this {event['event']} is for buyer {buyer}, who has not come")
        return known[place], int(known[place + 1])

    def _note(self, kind: float, buyer: float) -> State:
        self._auditor.delays += (self._auditor.now, kind, buyer)
        return self._auditor.between
