"""The price is set at each review that finds stock, and stands for everyone until the next."""

import math

from market_sim.events.schema import Event, Fault, check_fields
from market_sim.events.spool import NONE
from market_sim.market import MAX_REVIEWS, Limits
from market_sim.replaying.audit.auditor import Auditor, Handler, State, mismatch
from market_sim.replaying.audit.features.limits import ROUNDING, PriceChanges


def add_rules(auditor: Auditor, limits: Limits) -> None:
    """It must follow all other features, as any of their events may show a missed review."""
    rules = _ReviewRules(auditor, limits)
    for name in list(auditor.between):
        auditor.wrap(name, rules.arrival if name == "arrival" else rules.other_event)
    auditor.allow("review", rules.review)
    auditor.before_change = rules.change_between_reviews


class _ReviewRules:
    def __init__(self, auditor: Auditor, limits: Limits) -> None:
        self._auditor, self._every = auditor, limits.review_every or math.inf
        self._changes = PriceChanges(auditor, limits)
        self._period, self._earliest, self._latest = 0, 0.0, 0.0
        """The next review, and its time. 3 x 0.1 may be written as it is, or as 0.3."""
        self._arrived = -math.inf
        self._excused = False
        """Whether the shelf was refilled at the very time of the next review, perhaps after it."""
        self._owed: State = {"offer": auditor.offer}

    def review(self, event: Event) -> State:
        check_fields(event)
        auditor, time = self._auditor, event["time"]
        auditor.advance(time)
        while time > self._latest * (1 + 1e-12):
            self._pass_review()
        if time < self._earliest * (1 - 1e-12):
            raise Fault(f"no review is due at {time}")
        if time == self._arrived:
            raise Fault("a review must come before the buyers who arrive at the same time")
        if event["inventory"] != auditor.inventory:
            raise mismatch(event, inventory=auditor.inventory)
        if not auditor.inventory:
            raise Fault("there is a review, but nothing is on sale")
        if event["buyers_left"] <= 0:
            raise Fault("buyers_left must be above 0")
        if "wanted" in event and not auditor.header.extended:  # or a feature may have changed it
            self._changes.hold_back(event, NONE)
        elif "price" in event:
            auditor.check_price(event["price"])
            self._changes.post(event["price"])
        auditor.price, price = event.get("price", math.inf), float(event.get("price", NONE))
        row = time, auditor.inventory, event["buyers_left"], event.get("wanted", price), price
        auditor.tables.reviews.pending += row
        self._next_period()
        return auditor.answered  # those who are waiting may now take the price

    def arrival(self, handler: Handler, event: Event) -> State:
        auditor, state = self._auditor, handler(event)
        self._arrived = auditor.now
        while auditor.now >= self._latest:
            self._pass_review()
        served = auditor.price < math.inf and auditor.inventory >= auditor.wanted_items
        return self._owed if served and not auditor.header.extended else state

    def other_event(self, handler: Handler, event: Event) -> State:
        auditor = self._auditor
        while event["time"] > self._latest:
            self._pass_review()
        empty, state = not auditor.inventory, handler(event)
        if empty and auditor.inventory and auditor.now >= self._earliest:
            self._excused = event["event"] != "restock" or auditor.now > self._earliest
        return state

    def change_between_reviews(self, price: float) -> None:
        standing = self._auditor.price
        set_then = f"set {standing}" if standing < math.inf else "set no price"
        raise Fault(f"this offer has price {price}, but the last review {set_then}")

    def _pass_review(self) -> None:
        if self._auditor.inventory and not self._excused:
            raise Fault(f"the review that is due at {self._earliest:.12g} has not come")
        self._next_period()

    def _next_period(self) -> None:
        self._period, self._excused = self._period + 1, False
        if self._period > MAX_REVIEWS:
            raise Fault(f"market.limits.review_every gives more than {MAX_REVIEWS:,} reviews")
        over = self._period >= self._auditor.horizon / self._every - ROUNDING
        time = math.inf if over else self._period * self._every
        self._earliest, self._latest = sorted([time, float(f"{time:.12g}")])
