"""paced-ucb for demand that changes. Read `strategy.py` first.

The answers since the last review are a batch. Each review adds these steps to paced-ucb's:

1. Old answers fade, so that the fit can take a new shape. If sales have run far above or below the
   fit (`alarms`), nearly all of them are dropped.
2. The batch shows how far all values have moved together. The ladder moves as far, and takes its
   answers along (`tracking`).
3. The more values have moved, the higher the volatility (`outlook`). Answers then fade faster, the
   ladder moves more readily, and the fit is less optimistic.
4. An item's worth allows for where values may go next (`outlook`).
5. The price is the fit's best, lowered a little where a lump of values may have slipped below it.
   Now and then a dearer price is tried (`probes`). That takes the place of paced-ucb's scouting.

The constants were fitted on synthetic markets. Time is measured in seasons.
"""

import math
from typing import ClassVar

import attrs

from market_sim._support.jit import subroutine
from market_sim.market import MarketInfo
from market_sim.strategies.fixed import FixedPricer
from market_sim.strategies.paced.alarms import ChangeTests
from market_sim.strategies.paced.choice import best_rung, hope
from market_sim.strategies.paced.opening import descend, descend_by_periods
from market_sim.strategies.paced.outlook import Outlook, most_worth
from market_sim.strategies.paced.probes import Probe
from market_sim.strategies.paced.strategy import PacedPricer, PacedUCB
from market_sim.strategies.paced.tracking import Tracker, log_odds_at, move, rate_at, rung_near
from market_sim.strategies.protocol import Pricer

_FADING, _NOISE, _CAUTION = 12.0, 0.024, 1.2
"""What a volatility of 1 adds to the fading, to the noise, and to the divisor of the optimism."""
_FAR_FADING = 0.33
"""Answers far above the posted price are costly to get again. They fade at this relative rate."""
_JUMP = 0.11
"""The step in log-price that an alarm counts as, in the outlook."""
_MARGIN = 1.2
"""How far below a lump's edge it sells, in standard deviations of the shift."""
_PERIOD_GAP = 0.035
"""With reviews, gaps between rungs are split down to this ratio without waiting for sales."""


@attrs.frozen
class _Constants:
    """Those that depend on how often the price may change."""

    fading: float
    """The rate at which answers fade while nothing moves."""
    noise: float
    """The rate at which the shift's variance grows while nothing moves."""
    optimism: float
    """The share of the buyers left that counts as able to gain from exploring."""
    far: float
    """The multiple of the posted price above which answers fade slowly."""
    band: float
    """The standard deviations of the fit that the change tests allow for."""
    trace: float
    """The sales' worth of the past that outlives an alarm."""
    jump_variance: float
    """What an alarm adds to the shift's variance."""
    half_travel: float
    """See `Outlook`."""


_AT_ANY_TIME = _Constants(
    fading=0.53,
    noise=0.0045,
    optimism=0.79,
    far=1.15,
    band=1.4,
    trace=2.3,
    jump_variance=0.0047,
    half_travel=0.12,
)
_AT_REVIEWS = _Constants(
    fading=5.5,
    noise=0.02,
    optimism=0.12,
    far=1.69,
    band=10.0,
    trace=25.0,
    jump_variance=0.019,
    half_travel=0.79,
)


@attrs.frozen(slots=False)
class ChangeAwareUCB(PacedUCB):
    """paced-ucb for changing demand: follows a drift, and forgets what no longer holds."""

    kind: ClassVar[str] = "change-aware-ucb"

    def _pricer(self, market: MarketInfo) -> Pricer:
        return FixedPricer(0) if market.prices == (0,) else ChangeAwarePricer(market)


class ChangeAwarePricer(PacedPricer):
    allows_for_reviews = True

    def __init__(self, market: MarketInfo) -> None:
        super().__init__(market)
        self.constants = _AT_REVIEWS if self.has_reviews else _AT_ANY_TIME
        self.tests, self.tracker, self.probe = ChangeTests(market.buyers), Tracker(), Probe()
        self.outlook = Outlook(self.constants.half_travel)
        self.tracks = not market.prices
        """Listed prices cannot move, so there the ladder stands still."""
        self.fitted = False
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
            if not (self.probe.running or self.tests.alarmed()):
                self.tests.hear(sold)
                if self.tests.alarmed():
                    self.least_buyers_left = math.inf  # review at once

    @subroutine
    def forget(self) -> None:
        """Fade the old answers, and move the ladder. The latest batch keeps its full weight."""
        ladder, offers = self.ladder, self.offered - self.offered_before
        self.probe.count(offers, self.sales, self.posted / ladder.ceiling, self.last_worth)
        ladder.offers[self.rung] -= self.answers
        ladder.sales[self.rung] -= self.sales
        self.fade(offers / self.buyers, self.heed_alarm() if self.tests.alarmed() else 1.0)
        if self.tracks and self.fitted:
            self.track(offers)
        else:
            self.file_batch(self.rung)
        self.offered_before, self.taken_before, self.fitted = self.offered, self.taken, True
        if self.has_reviews:
            ladder.extend()
            for rung in range(ladder.size - 2, -1, -1):
                if ladder.shares[rung] < (1 - _PERIOD_GAP) * ladder.shares[rung + 1]:
                    ladder.add_rung(ladder.shares[rung], ladder.shares[rung + 1])

    def heed_alarm(self) -> float:
        """Note that demand has jumped. Returns the share of the old answers to keep."""
        self.outlook.shift(_JUMP if self.tests.rise > self.tests.fall else -_JUMP)
        self.tracker.variance += self.constants.jump_variance
        self.tests.reset()
        sales = 1.0
        for rung in range(self.ladder.size):
            sales += self.ladder.sales[rung]
        return min(0.5, self.constants.trace / sales)

    def fade(self, time: float, kept: float) -> None:
        """Keep this share of the answers, less what fades in so much time."""
        ladder, far = self.ladder, self.constants.far * self.posted
        age = time * (self.constants.fading + _FADING * self.outlook.volatility)
        kept_near, kept_far = kept * math.exp(-age), kept * math.exp(-_FAR_FADING * age)
        for rung in range(ladder.size):
            factor = kept_far if ladder.prices[rung] > far else kept_near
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
            share, tolerance = self.posted / ladder.ceiling, 0.38 * math.sqrt(tracker.variance)
            shift = tracker.update(ladder, rung, share, self.answers + held, self.sales + held)
            rung = rung_near(ladder, min(1.0, share * math.exp(-shift)), max(0.002, tolerance))
        self.file_batch(rung)
        noise = self.constants.noise + _NOISE * self.outlook.volatility
        shift = tracker.advance(shift, offers / self.buyers, noise)
        self.outlook.shift(shift)
        ladder.finest = max(1e-6, math.sqrt(tracker.variance))
        move(ladder, math.exp(shift))

    def file_batch(self, rung: int) -> None:
        self.ladder.offers[rung] += self.answers
        self.ladder.sales[rung] += self.sales
        self.answers = self.sales = 0.0

    def estimate(self, left: float, to_sell: float) -> None:
        """Answers that fade are few, so a lump needs more room in the fit. They also serve fewer
        buyers, so exploring is worth less."""
        ladder, volatility = self.ladder, self.outlook.volatility
        self.pooling.find_lumps(ladder)
        for rung in range(ladder.size):
            ladder.jumps[rung] *= 3.5 + 5.9 * volatility
        for _ in range(3 if self.has_reviews else 1):  # a period's answers need more Newton steps
            self.smoother.filter_up(ladder)
            self.smoother.smooth_down(ladder)
            hope(ladder, left * self.constants.optimism / (1 + _CAUTION * volatility))

    def worth(self, supply: float, left: float) -> float:
        """Besides what the outlook says, an item that is kept will fetch less while values fall."""
        ladder, rest = self.ladder, left / self.buyers
        worth = self.pacing.worth(ladder, supply, left) - ladder.cost
        worth = self.outlook.expected_worth(worth, self.offered / self.buyers, rest)
        fall = min(1.0, max(0.0, -self.tracker.speed)) * rest
        return ladder.cost + min(worth, most_worth(ladder)) * math.exp(-0.4 * fall)

    def choose(self, to_sell: float) -> tuple[int, float]:
        rung = best_rung(self.ladder, self.ladder.hoped, self.last_worth)
        return rung, self.ladder.hoped[rung]

    @subroutine
    def adjust(self, rate: float) -> None:
        """Post a probe, or else allow for a moving edge and prime the tests. Fits take most of the
        time, so a price stands for a few sales, unless those would take long."""
        ladder, probe, share = self.ladder, self.probe, self.ladder.shares[self.rung]
        if not self.has_reviews:  # a probe would cost a whole period
            probe.decide(ladder, share, rate, self.last_worth, min(self.supply, self.buyers * rate))
        if probe.running:
            rung = probe.rung(ladder)
            self.post(ladder.prices[rung], min(probe.offers_left(), 0.02 * self.buyers), 3.0)
            return
        if self.tracks:
            safer = share * math.exp(-self.margin(share))
            if safer > ladder.cost:
                share, self.posted = safer, safer * ladder.ceiling
        sales = 0.45 + 4.6 * rate
        if self.stock_at_review - self.least_stock < sales:
            self.least_stock = self.stock_at_review - sales
            self.batch = self.countdown = max(1, int(min(sales / rate, 0.014 * self.buyers)))
        band = self.constants.band * math.sqrt(ladder.variances[self.rung])
        self.tests.expect(log_odds_at(ladder, share), band)

    def margin(self, share: float) -> float:
        """How far to stay below the chosen rung, in log-price.

        Where the curve bends down sharply, a price a little too high loses far more than one a
        little too low. The bend compares the sales rate here with those a step to either side.
        """
        ladder, sd = self.ladder, math.sqrt(self.tracker.variance)
        step = 1.07 + 0.3 * sd
        bend = 2 - (rate_at(ladder, share * step) + rate_at(ladder, share / step)) / rate_at(
            ladder, share
        )
        return _MARGIN * sd * min(1.0, max(0.0, 2.0 * (bend - 0.056)))
