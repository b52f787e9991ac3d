"""paced-ucb for demand that changes. docs/choosing-a-strategy.md explains the method.

The ladder moves with the demand curve (`tracking`), and old answers fade. Two CUSUM tests watch for
what neither explains, and an alarm wipes out most of the past. All this starts gently, and grows
with the `volatility` that the season has shown. The constants were fitted on synthetic markets.
"""

import math
from typing import ClassVar

import attrs

from market_sim._support.jit import subroutine
from market_sim.market import MarketInfo
from market_sim.strategies.fixed import FixedPricer
from market_sim.strategies.paced.choice import gain_scale, hope
from market_sim.strategies.paced.opening import descend, descend_by_periods
from market_sim.strategies.paced.strategy import PacedPricer, PacedUCB
from market_sim.strategies.paced.tracking import Tracker, log_odds_at, move, rate_at, rung_near
from market_sim.strategies.protocol import Pricer

_DOUBLING = math.log(2)
_TRACE, _LISTED_TRACE, _PERIOD_TRACE = 7.0, 2.5, 50.0
"""The sales' worth of the past that outlives an alarm: as a rule, on a price list, with reviews."""
_FAR = 1.2
"""Answers at over this multiple of the posted price fade half as fast, to save scouting again."""
_JUMP_VARIANCE = 0.01
"""What an alarm adds to the variance of the shift."""
_MARGIN, _PROBE, _PERIOD_MARGIN = 1.4, 0.6, 0.6
"""How far below a lump's edge it sells, and above it it probes, in the shift's deviations."""
_PERIOD_OPTIMISM, _PERIOD_SCOUTING, _PERIOD_GAP = 0.03, 0.005, 0.06
"""With reviews a trial costs a whole period, so only these shares of the buyers left count as able
to gain from it. Gaps between rungs are split down to PERIOD_GAP without waiting for sales."""


@attrs.frozen(slots=False)
class ChangeAwareUCB(PacedUCB):
    """paced-ucb for changing demand: follows a drift, and forgets what no longer holds."""

    kind: ClassVar[str] = "change-aware-ucb"

    def _pricer(self, market: MarketInfo) -> Pricer:
        return FixedPricer(0) if market.prices == (0,) else ChangeAwarePricer(market)


class ChangeTests:
    """Two CUSUM tests, for odds of a sale that are twice or half what the fit allows."""

    def __init__(self, buyers: int) -> None:
        self.threshold = 6 + 0.7 * math.log(max(1.0, buyers / 3000))
        """The log-likelihood ratio that raises an alarm. It grows so that false ones stay rare."""
        self.rise = self.fall = 0.0
        """The two tests' log-likelihood ratios."""
        self.rise_cost = self.fall_cost = 0.0
        """What any answer at the posted price costs each of them."""

    def expect(self, log_odds: float, sd: float) -> None:
        """Each test starts from the side of the fit's band that is nearer to it."""
        self.rise_cost = math.log(1 + 1 / (1 + math.exp(-log_odds - sd)))
        self.fall_cost = math.log(1 - 0.5 / (1 + math.exp(-log_odds + sd)))

    def hear(self, sold: bool) -> None:
        self.rise = max(0.0, self.rise + _DOUBLING * sold - self.rise_cost)
        self.fall = max(0.0, self.fall - _DOUBLING * sold - self.fall_cost)

    def alarmed(self) -> bool:
        return max(self.rise, self.fall) > self.threshold


class ChangeAwarePricer(PacedPricer):
    allows_for_reviews = True

    def __init__(self, market: MarketInfo) -> None:
        super().__init__(market)
        self.tests, self.tracker = ChangeTests(market.buyers), Tracker()
        self.tracks = not market.prices
        """Listed prices cannot move, so there it only forgets."""
        trace = _PERIOD_TRACE if self.has_reviews else _TRACE
        self.trace = trace if self.tracks else _LISTED_TRACE
        self.alarms = self.volatility = 0.0
        """Volatility runs from 0 to 1. It grows with the alarms, and with the ladder's travel."""
        self.fitted = self.probing = False
        self.answers = self.sales = 0.0
        """The latest batch: those at the posted price since the last review."""
        self.offered_before = self.taken_before = 0.0

    def lower_opening_price(self, n: float, k: float) -> bool:
        if self.has_reviews:
            return descend_by_periods(self.ladder, n, k)
        return descend(self.ladder, self.offered, n, k)

    def watch(self, price: float, sold: bool) -> None:
        if self.fitted and price == self.posted:
            self.answers += 1
            self.sales += sold
            if not (self.probing or self.tests.alarmed()):
                self.tests.hear(sold)
                if self.tests.alarmed():
                    self.least_buyers_left = math.inf  # review at once

    @subroutine
    def forget(self) -> None:
        """Fade the old answers, and move the ladder. The latest batch keeps its full weight."""
        ladder, offers = self.ladder, self.offered - self.offered_before
        ladder.offers[self.rung] -= self.answers
        ladder.sales[self.rung] -= self.sales
        self.fade(offers / self.buyers)
        if self.tracks and self.fitted:
            self.track(offers)
        else:
            self.file_batch(self.rung)
        self.offered_before, self.taken_before, self.fitted = self.offered, self.taken, True
        unrest = self.alarms + 25 * max(0.0, self.tracker.highest - self.tracker.lowest - 0.05)
        self.volatility = unrest / (unrest + 2)
        if self.has_reviews:
            ladder.extend()
            for rung in range(ladder.size - 2, -1, -1):
                if ladder.shares[rung] < (1 - _PERIOD_GAP) * ladder.shares[rung + 1]:
                    ladder.add_rung(ladder.shares[rung], ladder.shares[rung + 1])

    def fade(self, time: float) -> None:
        """Scale the counts down for this share of a season, and far more after an alarm."""
        ladder = self.ladder
        kept = math.exp(-time * (1.8 + 7 * self.volatility + 1.6 * self.has_reviews))
        if self.tests.alarmed():
            sales = 1.0
            for rung in range(ladder.size):
                sales += ladder.sales[rung]
            kept *= min(0.5, self.trace / sales)
            self.tests.rise = self.tests.fall = 0.0
            self.alarms += 1
            self.tracker.variance += _JUMP_VARIANCE
        for rung in range(ladder.size):
            factor = math.sqrt(kept) if ladder.prices[rung] > _FAR * self.posted else kept
            if ladder.offers[rung] * factor < 1e-3:
                factor = 0.0
            ladder.offers[rung] *= factor
            ladder.sales[rung] *= factor

    def track(self, offers: float) -> None:
        """Find the shift, file the batch where it lies on the old curve, and move the ladder."""
        ladder, tracker, rung, shift = self.ladder, self.tracker, self.rung, 0.0
        unheard = min(self.taken - self.sold, self.taken - self.taken_before - self.sales)
        held = max(0.0, min(unheard, offers - self.answers))  # items in checkout count as sold
        if self.answers + held > 0 and tracker.variance > 0:
            share, tolerance = self.posted / ladder.ceiling, 0.3 * math.sqrt(tracker.variance)
            shift = tracker.update(ladder, rung, share, self.answers + held, self.sales + held)
            rung = rung_near(ladder, min(1.0, share * math.exp(-shift)), max(0.002, tolerance))
        self.file_batch(rung)
        noise = 0.003 + 0.02 * self.volatility + 0.03 * self.has_reviews
        shift = tracker.advance(shift, offers / self.buyers, noise)
        ladder.finest = max(1e-6, 2.5 * math.sqrt(tracker.variance))
        move(ladder, math.exp(shift))

    def file_batch(self, rung: int) -> None:
        self.ladder.offers[rung] += self.answers
        self.ladder.sales[rung] += self.sales
        self.answers = self.sales = 0.0

    def estimate(self, left: float, to_sell: float) -> None:
        """Answers that fade are few, so a lump needs more room in the fit. They also serve fewer
        buyers, so exploring is worth less."""
        ladder, volatility = self.ladder, self.volatility
        optimism, scouting, steps = 1 / (1 + 2.5 * volatility), 1 / (1 + 10 * volatility), 1
        if self.has_reviews:
            optimism, scouting, steps = _PERIOD_OPTIMISM, _PERIOD_SCOUTING, 3
        self.pooling.find_lumps(ladder)
        for rung in range(ladder.size):
            ladder.jumps[rung] *= 4 + 12 * volatility
        for _ in range(steps):  # a whole period's answers need more than one Newton step
            self.smoother.filter_up(ladder)
            self.smoother.smooth_down(ladder)
            hope(ladder, optimism * left)
        self.pooling.bound_rates(ladder, scouting * left / gain_scale(to_sell) ** 2)

    def worth(self, supply: float, left: float) -> float:
        """While values fall, an item that is kept will fetch less."""
        cost, fall = self.ladder.cost, min(1.0, max(0.0, -self.tracker.speed)) * left / self.buyers
        return cost + (self.pacing.worth(self.ladder, supply, left) - cost) * math.exp(-0.35 * fall)

    @subroutine
    def adjust(self, rate: float) -> None:
        """Allow for a moving edge, set how long the price stands, and prime the tests."""
        ladder, rung = self.ladder, self.rung
        share = ladder.shares[rung]
        if self.tracks:
            moved = min(1.0, share * math.exp(self.offset(share)))
            if moved > ladder.cost:
                share, self.posted = moved, moved * ladder.ceiling
        least = 1.0 if self.probing else 0.3 + 1.1 * self.volatility
        if self.probing or self.stock_at_review - self.least_stock < least:
            self.least_stock = self.stock_at_review - least
            self.batch = self.countdown = max(1, int(min(least / rate, 0.02 * self.buyers)))
        self.tests.expect(log_odds_at(ladder, share), math.sqrt(ladder.variances[rung]))

    def offset(self, share: float) -> float:
        """How far to go from the chosen rung, in log-price.

        Where the curve bends down sharply, a price a little too high loses far more than one a
        little too low, so it keeps a margin. But sales below the edge do not show where it is. Once
        the doubt about that has grown too large, it probes just above the edge.
        """
        ladder, sd = self.ladder, math.sqrt(self.tracker.variance)
        step, rate = 0.05 + sd, rate_at(ladder, share)
        beside = rate_at(ladder, share * (1 + step)) + rate_at(ladder, share / (1 + step))
        sharpness = min(1.0, max(0.0, 4 * (2 - beside / rate - 0.08)))
        doubtful = sd > 0.34 * (self.buyers * rate) ** (-1 / 3)
        self.probing = sharpness > 0 and doubtful and not self.has_reviews
        if not self.probing:
            return -sd * sharpness * (_PERIOD_MARGIN if self.has_reviews else _MARGIN)
        above = ladder.shares[min(self.rung + 1, ladder.size - 1)]
        return _PROBE * sd + min(step, math.log(above / share)) / 2
