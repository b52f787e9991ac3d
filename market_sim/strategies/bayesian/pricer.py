"""The Bayesian seller in a season: book each period, and choose a price within the limits."""

import math
from typing import Any

from market_sim._support.jit import subroutine
from market_sim.market import (
    Limits,
    MarketInfo,
    State,
    group_chances,
    mean_group_size,
    review_times,
    reviews_between_changes,
)
from market_sim.strategies.bayesian.lookahead import Lookahead
from market_sim.strategies.bayesian.recording import beliefs_of
from market_sim.strategies.limiter import Limiter
from market_sim.strategies.protocol import Pricer

_MOST_DECISIONS = 400
"""With more reviews than this, some are skipped."""
_SHORTEST, _LONGEST = 1 / 400, 1 / 10
"""Without reviews, a period has between these shares of the season's buyers."""
_GROWTH, _ENDING, _STOCK_SHARE = 0.5, 0.35, 0.15
"""It has at most these shares of the buyers so far, of the buyers left, and of the stock."""
_STAY = 0.35
"""With c changes left after it, a price is expected to meet this / (c + 1) of the buyers left."""
_PATIENCE, _EARLY_PATIENCE = 0.1, 0.014
"""A scarce change must gain this share of what ignorance still costs, and more while the standing
price is young: the second share, times the buyers left over the buyers that it has met."""


class BayesianPricer(Pricer):
    """With reviews, a decision depends only on the stock and on the periods given to `book`."""

    allows_for_rules = True

    def __init__(self, market: MarketInfo, lookahead: Lookahead) -> None:
        self.lookahead, self.candidates = lookahead, lookahead.candidates
        self.beliefs, self.forecast = self.candidates.beliefs, self.candidates.forecast
        self.prices = lookahead.prices
        limits = market.limits or Limits()
        self.limiter, self.refusals_seen = Limiter(limits), market.refusals_seen
        self.review_every = limits.review_every or 0.0
        self.stride = max(1, math.ceil(len(review_times(market)) / _MOST_DECISIONS))
        self.interval = reviews_between_changes(limits) * self.review_every or limits.min_interval
        """How long a new price has to stand."""
        self.glides = limits.review_every is None and limits.max_changes is None
        """Whether it may take several steps towards its target before it decides again."""

        self.largest_group, self.group_size = max(group_chances(market)), mean_group_size(market)
        squares = sum(size**2 * chance for size, chance in group_chances(market).items())
        self.lot = squares / self.group_size
        """Counted in lots of so many items, the sales to groups vary as a Poisson number does."""
        self.sold = self.earned = 0.0
        self.salvage = market.salvage
        self.extra_visitors = 0.0
        """How many more buyers came than were forecast."""

        self.since = self.arrived = self.left = self.stock = 0.0
        """As this period started: the time, the buyers expected before and after it, the stock."""
        self.answers = self.purchases = 0.0
        self.posted = self.target = math.inf
        """This period's price, and the price that it is on its way to."""
        self.due_left = self.due_stock = math.inf
        """The next decision is due when the buyers left or the stock fall to these."""
        self.next_change, self.overdue = math.inf, False
        """When to look again because a limit held the price back, and whether to decide then."""

    def price(self, state: State) -> float:
        due = state.buyers_left <= self.due_left or state.inventory <= self.due_stock
        if due or state.time >= self.next_change:
            self.close_period(state.time, float(state.inventory))
            self.open_period(float(state.inventory), state.buyers_left, due)
        return self.posted

    def recorded_values(self) -> dict[str, Any]:
        """Its beliefs."""
        return beliefs_of(self)

    def observe(self, price: float, sold: bool) -> None:
        if price == self.posted:
            self.answers += 1
            self.purchases += sold
        else:  # an answer that comes late, as from a checkout
            self.record(price, sold * self.group_size, 1.0 * self.refusals_seen, self.arrived)

    @subroutine
    def close_period(self, time: float, stock: float) -> None:
        """Book what has been observed since the period started."""
        if self.posted < math.inf:
            items = self.stock - stock
            if not self.purchases <= items <= self.purchases * self.largest_group:
                items = self.purchases * self.group_size  # something else has moved the stock
            self.book(self.posted, items, self.answers, time)
        self.since, self.answers, self.purchases = time, 0.0, 0.0

    @subroutine
    def book(self, price: float, items: float, visitors: float, end: float) -> None:
        """Count a period that ended at the time `end`. Its price need not keep to the limits."""
        arrived, limiter = self.forecast.arrived(end), self.limiter
        expected = arrived - self.arrived
        self.record(price, items, visitors if self.refusals_seen else expected, arrived)
        if self.refusals_seen and self.review_every:
            self.extra_visitors += visitors - expected
        if price != limiter.standing:
            limiter.changes_left -= limiter.standing < math.inf
            limiter.standing, limiter.changed_at = price, self.since
        self.since, self.arrived = end, arrived

    @subroutine
    def record(self, price: float, items: float, buyers: float, end: float) -> None:
        """Count the sales at one price, from the start of this period to the place `end`."""
        self.sold += items
        self.earned += items / self.lot * max(self.prices.margin(price), 0.0)
        reference = price
        if not self.forecast.steady:
            reference = 0.0
            for quarter in range(4):
                place = self.arrived + (end - self.arrived) * (quarter + 0.5) / 4
                reference += self.forecast.reference_price(price, place) / 4
        self.beliefs.add(reference, items / self.lot, buyers * self.group_size / self.lot)

    @subroutine
    def open_period(self, stock: float, buyers_left: float, due: bool) -> None:
        """Set the price. Unless a decision is `due`, that is only a step towards the target."""
        limiter, standing = self.limiter, self.limiter.standing
        self.stock = stock
        self.left = max(
            self.forecast.buyers - self.arrived if self.review_every else buyers_left, 1e-6
        )
        skipped = self.stride > 1 and round(self.since / self.review_every) % self.stride > 0
        if standing == math.inf or (limiter.may_change(self.since) and not skipped):
            if due or self.overdue:
                self.target, self.overdue = self.decide(), False
            self.posted = (
                self.target if standing == math.inf else self.prices.towards(standing, self.target)
            )
            moving = self.posted != self.target and self.posted != standing
            self.next_change = self.since + self.interval * (1 + 1e-9) if moving else math.inf
        else:
            self.posted = standing
            if not self.review_every:
                self.due_left = self.due_stock = -math.inf
                self.overdue = True
                self.next_change = (
                    limiter.changed_at + self.interval if limiter.changes_left else math.inf
                )

    def decide(self) -> float:
        """The best price in reach. Where changes are scarce, it must be clearly the best."""
        low, high = self.prepare()
        lookahead, standing = self.lookahead, self.limiter.standing
        best, best_score = standing, -math.inf
        if standing < math.inf:
            best_score = lookahead.score(standing, best_score)
        standing_score = best_score
        for i in range(self.candidates.count - 1, -1, -1):
            price = self.candidates.listed[i]
            if low <= price <= high and price != standing:
                score = lookahead.score(price, best_score)
                if score > best_score:
                    best, best_score = price, score
        stood = max(self.arrived - self.forecast.arrived(self.limiter.changed_at), 1e-6)
        patience = _PATIENCE + _EARLY_PATIENCE * self.left / stood
        needed = lookahead.scarcity * patience * max(lookahead.known - best_score, 0.0)
        return standing if best_score - standing_score < needed else best

    @subroutine
    def prepare(self) -> tuple[float, float]:
        """Get `lookahead` ready to score prices. Returns the lowest and highest in reach."""
        candidates, prices, standing = self.candidates, self.prices, self.limiter.standing
        opening, left, period = standing == math.inf, self.left, self.next_period()
        interval = self.forecast.arrived(self.since + self.interval) - self.arrived
        moves = max(1.0, period / max(interval, 1.0)) if self.glides else 1.0
        changes = float(self.limiter.changes_left - (not opening))
        self.lookahead.scarcity = max(0.0, 1 - (changes + 1) * max(period, interval) / left)
        share = _STAY / (changes + 1) if changes > 0 else 1.0
        period = min(max(period, interval, share * left, 1e-6 * left), left)

        low, high = (0.0, math.inf) if opening else prices.reach(standing, moves)
        highest = standing if prices.markdowns_only else math.inf
        stock, scale = self.stock / self.lot, self.lots_per_buyer()
        candidates.start(stock, left * scale, self.arrived, highest)
        candidates.weigh(self.earned)
        if not opening:
            for places in range(-2, 3):
                candidates.add(min(prices.neighbour(standing, places), highest))
        if not opening and prices.step < math.inf:
            for far in (low, (low + standing) / 2, (standing + high) / 2, high):
                near = prices.nearest(far) if moves > 1 else prices.towards(standing, far)
                candidates.add(min(near, highest))
        self.lookahead.prepare(stock, left * scale, period * scale, moves, changes)
        return low, high

    def next_period(self) -> float:
        """How many buyers are expected until the next decision. Without reviews, set when it is."""
        if self.review_every:
            end = self.since + self.stride * self.review_every
            return self.forecast.arrived(end) - self.arrived
        buyers, left = self.forecast.buyers, self.left
        longest = min(_GROWTH * (buyers - left), _LONGEST * buyers, _ENDING * left)
        period = max(longest, _SHORTEST * buyers, 1.0)
        self.due_left = left - period
        self.due_stock = self.stock - max(1.0, min(_STOCK_SHARE * self.stock, self.sold + 5))
        return period

    def item_worth(self) -> float:
        """What one more item would add to the profit, by the beliefs of the latest decision."""
        lookahead, lots = self.lookahead, self.lookahead.stock
        fewer = min(max(1 / self.lot, lots / 100), lots / 2)
        lost = lookahead.value_if_known(lots) - lookahead.value_if_known(lots - fewer)
        return lost * self.prices.top / fewer + self.salvage

    def lots_per_buyer(self) -> float:
        """What each buyer in the forecast would take at a price of 0.

        The forecast is scaled by the visitors so far, unless chance explains the difference.
        """
        expected, extra = self.arrived + 10, self.extra_visitors
        level = 1 + extra / expected * max(0.0, 1 - 6 * expected / (extra**2 + 1e-9))
        return level * self.group_size / self.lot
