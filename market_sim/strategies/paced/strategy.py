"""PacedUCB: fit the demand curve, value the stock, and post the best hoped-for margin.

Until the first sale the price falls from the ceiling (`opening`). From then on, each review

1. fits a sales rate to every rung of a ladder of prices (`smoothing`), and bounds it by
   monotonicity alone (`pooling`);
2. works out what an item is worth if kept, given the stock and buyers left (`pacing`);
3. posts the price with the highest optimistic rate x (price - worth) (`choice`), and adds rungs
   near it (`ladder`).

The price then stands until enough has happened to change the answer. Where two prices
beat one, they tie at the right worth, and the pace of sales moves the choice between them.

Deliveries that are still to come count as stock, so it does not hoard items before a restock.

It does not plan for the seller's limits. Under `markdowns_only` it cannot undo an opening descent
that went too far: every later sale is at that price or below it.

The constants were fitted on synthetic markets of many shapes and sizes. None has a currency.
"""

import math
from typing import Any, ClassVar

import attrs
import numpy as np

from market_sim._support.jit import subroutine, unsigned
from market_sim.market import MarketInfo, State, review_times
from market_sim.strategies.fixed import FixedPricer
from market_sim.strategies.grids import first_at_least
from market_sim.strategies.paced.choice import choose, gain_scale, hope
from market_sim.strategies.paced.ladder import Ladder
from market_sim.strategies.paced.opening import descend
from market_sim.strategies.paced.pacing import Pacing
from market_sim.strategies.paced.pooling import Pooling
from market_sim.strategies.paced.smoothing import Smoother
from market_sim.strategies.protocol import RECORDED_PRICES, Pricer, Strategy, recorded_beliefs

_RUNG_GROWTH, _STOCK_SHARE, _SEASON_SHARE = 0.25, 0.1, 0.08
"""A price stands until its rung's sales have grown, or stock or season shrunk, by these shares."""
_FEWEST_SALES = 0.15
"""But it stands for at least this many hoped-for sales."""


@attrs.frozen(slots=False)
class PacedUCB(Strategy):
    """Learns the whole demand curve and paces its stock. It needs no tuning."""

    kind: ClassVar[str] = "paced-ucb"

    def _pricer(self, market: MarketInfo) -> Pricer:
        return FixedPricer(0) if market.prices == (0,) else PacedPricer(market)


class PacedPricer(Pricer):
    def __init__(self, market: MarketInfo) -> None:
        self.buyers, self.supply = float(market.buyers), float(market.inventory)
        self.ladder = Ladder(market)
        room = len(self.ladder.prices)
        self.smoother = Smoother(room, self.supply / self.buyers)
        self.pooling, self.pacing = Pooling(room), Pacing(room)
        self.has_reviews = bool(review_times(market))
        """Whether one price serves a whole period. Offers are then counted as they are answered."""
        self.opened = False
        """Whether the opening descent is over."""
        self.posted, self.rung, self.last_worth = 0.0, 0, math.nan
        self.unit_cost = market.unit_cost
        self.batch = self.countdown = 0
        """The offers allowed until the next review, and those still to come."""
        self.stock_at_review = self.least_stock = self.least_buyers_left = 0.0
        """Stock outside this range, or a lower forecast, brings the next review forward."""
        self.offered = self.taken = self.sold = 0.0
        """Totals: offers made, items seen to leave the stock, and sales heard of."""

    def price(self, state: State) -> float:
        stock, left = float(state.inventory), state.buyers_left
        on_course = self.least_stock < stock <= self.stock_at_review
        if self.has_reviews or not (
            on_course and left > self.least_buyers_left and self.countdown > 0
        ):
            self.review(stock, left)
        self.countdown -= not self.has_reviews
        return self.posted

    def observe(self, price: float, sold: bool) -> None:
        ladder = self.ladder
        rung = unsigned(self.rung if price == self.posted else first_at_least(ladder.prices, price))
        ladder.offers[rung] += 1
        ladder.sales[rung] += sold
        ladder.unanswered[rung] -= 1
        self.sold += sold
        self.countdown -= self.has_reviews
        self.watch(price, sold)

    def recorded_values(self) -> dict[str, Any]:
        """Its beliefs at the latest review. It has none before the first sale."""
        if math.isnan(self.last_worth):
            return {}
        ladder, rungs = self.ladder, np.arange(self.ladder.size)
        places = np.linspace(0, rungs[-1], RECORDED_PRICES)
        columns = ladder.prices, ladder.log_odds, ladder.variances
        prices, log_odds, variances = (np.interp(places, rungs, each[rungs]) for each in columns)
        band = log_odds + np.outer([0, -1.645, 1.645], np.sqrt(variances))
        rates, low, high = (1 + np.tanh(band / 2)) / 2
        worth = self.last_worth * ladder.ceiling - self.unit_cost
        return recorded_beliefs(prices, rates, low, high, worth)

    @subroutine
    def review(self, stock: float, left: float) -> None:
        """Choose the price, and how long it stands."""
        ladder = self.ladder
        held, unanswered = self.take_stock(stock, left)
        if not self.opened and self.sold + held == 0:
            n, k = self.buyers, min(self.supply, self.buyers)
            self.opened = self.lower_opening_price(n, k)
            self.post(ladder.prices[0], n * min(0.01, 0.05 / k), 1.0)
            return
        self.forget()
        ladder.extend()
        self.count_checkouts(held / unanswered if held else 0.0)
        supply = max(stock, self.supply - self.sold - held)  # deliveries to come included
        self.estimate(left, min(supply, left))
        self.last_worth = self.worth(supply, left)
        rung, rate = self.choose(min(supply, left))
        price, known = ladder.prices[rung], ladder.trials[rung] * rate
        sales = max(_FEWEST_SALES, min(_RUNG_GROWTH * known, _STOCK_SHARE * supply))
        ladder.refine(rung, self.sold, min(supply, left * rate))
        self.post(price, min(sales / rate, _SEASON_SHARE * left), sales)
        self.adjust(rate)

    def lower_opening_price(self, n: float, k: float) -> bool:
        """Make the lowest rung the price to try while nothing has sold. True ends the descent."""
        return descend(self.ladder, self.offered, n, k)

    def take_stock(self, stock: float, left: float) -> tuple[float, float]:
        """Count the offers since the last review. Returns how many items seem to be in checkout,
        and how many offers have no answer yet."""
        offers, taken = self.batch - self.countdown, max(0.0, self.stock_at_review - stock)
        self.ladder.unanswered[self.rung] += offers
        self.offered += offers
        self.taken += taken
        self.pacing.behind += offers * self.pacing.pace - taken
        self.stock_at_review, self.least_buyers_left = stock, 0.85 * left
        unanswered = 0.0
        for rung in range(self.ladder.size):
            unanswered += max(0.0, self.ladder.unanswered[rung])
        return max(0.0, min(self.taken - self.sold, unanswered)), unanswered

    def count_checkouts(self, share: float) -> None:
        """Set `trials` and `wins`, counting this share of the unanswered offers as sales.

        A refusal is heard at once and a sale only after checkout, so the answers alone would make
        demand look weak just when the stock is selling fastest.
        """
        ladder = self.ladder
        for rung in range(ladder.size):
            pending = share * max(0.0, ladder.unanswered[rung])
            ladder.trials[rung] = ladder.offers[rung] + pending
            ladder.wins[rung] = ladder.sales[rung] + pending

    def estimate(self, left: float, to_sell: float) -> None:
        """Fit and bound the sales rate at each rung."""
        self.pooling.find_lumps(self.ladder)
        self.smoother.filter_up(self.ladder)
        self.smoother.smooth_down(self.ladder)
        hope(self.ladder, left)
        self.pooling.bound_rates(self.ladder, left / gain_scale(to_sell) ** 2)

    def worth(self, supply: float, left: float) -> float:
        """What an item is worth if it is kept, as a share of the ceiling."""
        return self.pacing.worth(self.ladder, supply, left)

    def choose(self, to_sell: float) -> tuple[int, float]:
        """The rung to post, and the sales rate that is hoped for there."""
        return choose(self.ladder, self.last_worth, to_sell)

    def post(self, price: float, offers: float, sales: float) -> None:
        """Post a rung's price for so many offers or sales, whichever come first."""
        self.posted, self.rung = price, first_at_least(self.ladder.prices, price)
        self.batch = self.countdown = max(1, int(offers))
        self.least_stock = self.stock_at_review - sales

    def forget(self) -> None:
        """Called before each fit. This and the next two serve the form for changing demand."""

    def adjust(self, rate: float) -> None:
        """Called once a price is chosen, with the sales rate that is hoped for there."""

    def watch(self, price: float, sold: bool) -> None:
        """Called with each answer."""
