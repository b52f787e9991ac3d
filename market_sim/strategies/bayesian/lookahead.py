"""Judge a price by two steps: what it earns now, and how well the next price can then be chosen."""

import math

import attrs
import numpy as np

from market_sim._support.jit import subroutine
from market_sim.strategies.bayesian.beliefs import Beliefs
from market_sim.strategies.bayesian.forecast import Forecast
from market_sim.strategies.bayesian.learning import CANDIDATES, Learning
from market_sim.strategies.bayesian.numerics import (
    FixedDraws,
    Singles,
    larger,
    locate,
    single,
    total,
)
from market_sim.strategies.bayesian.prices import Prices
from market_sim.strategies.bayesian.valuation import Valuation
from market_sim.strategies.grids import first_at_least

_POINTS = 4
"""Where values move, the later season has so many parts, and each is read at so many places."""


_RELATIVE = 0.65
"""A curve counts in proportion to its season's profit to the power of minus this."""
_SHORTEST = 0.02
"""The second step treats a period as at least this share of the buyers left."""
_PERIODS_PER_STEP = 0.5
"""Under `max_step`, a wrong price is taken to stand this long for each step that mends it."""


@attrs.frozen
class SecondStep:
    """How long the next price is taken to stand before the seller knows the curve."""

    share: float
    """It stands for one period and this share of the later buyers."""
    periods_down: float
    periods_up: float
    """And for so many more periods for each factor e by which it has to fall, or to rise."""
    weight: float
    """What the second step's loss is multiplied by."""


class Lookahead:
    """Call `prepare` for a decision, and then `score` for any price."""

    def __init__(
        self, beliefs: Beliefs, forecast: Forecast, prices: Prices, second: SecondStep
    ) -> None:
        self.beliefs, self.forecast, self.prices, self.second = beliefs, forecast, prices, second
        size, parts = beliefs.sample.shape[1], 2 if forecast.steady else 1 + _POINTS
        luck = FixedDraws(4).normal(size // 2).astype(single)
        luck = np.hstack([luck, -luck]).ravel() / luck.std()
        self.valuation, self.learning = Valuation(parts, luck), Learning(size, beliefs.binomial)
        self.free_totals, self.next_totals = np.zeros((2, *self.valuation.worths.shape), single)
        self.candidates, self.count = np.zeros(CANDIDATES), 0
        """The prices to compare, rising, and how many there are."""
        self.rates = np.zeros((parts, CANDIDATES, size), single)
        self.best_values, self.best_places, self.best_margins, self.best_logs = np.zeros(
            (4, size), single
        )
        """Of each curve's best fixed price: the value, the place in the grid, margin and log."""
        self.weights, self.buyers, self.scratch = np.zeros((3, size), single)
        self.stock = self.left = self.arrived = self.period = self.moves = 0.0
        self.known = self.ideal = 0.0
        """The score of a seller who knows the curve, and that seller's value of the second step."""

    @subroutine
    def read_rates(self, price: float, start: float, end: float, rates: Singles) -> None:
        """Write each curve's mean sales rate between two shares of what is left of the season."""
        points = 1 if self.forecast.steady else _POINTS
        rates.fill(0)
        for point in range(points):
            share = start + (end - start) * (point + 0.5) / points
            place = self.arrived + share * (self.forecast.buyers - self.arrived)
            knot, up = locate(self.beliefs.knots, self.forecast.reference_price(price, place))
            below, above = self.beliefs.sample[knot], self.beliefs.sample[knot + 1]
            for j in range(len(rates)):
                rates[j] += single((1 - up) / points) * below[j] + single(up / points) * above[j]

    @subroutine
    def survey(
        self, stock: float, left: float, arrived: float, highest: float, earned: float
    ) -> None:
        """Update the beliefs, find each curve's best fixed price, and make those candidates."""
        self.beliefs.update()
        self.stock, self.left, self.arrived, self.count = stock, left, arrived, 0
        grid, rates, values, places = (
            self.prices.grid,
            self.scratch,
            self.best_values,
            self.best_places,
        )
        values.fill(0)
        places.fill(0)
        top = 0
        for place in range(len(grid)):
            if grid[place] <= highest:
                self.read_rates(grid[place], 0.0, 1.0, rates)
                top, margin = place, single(self.prices.margin(grid[place]))
                for j in range(len(rates)):
                    value = margin * min(single(stock), single(left) * rates[j])
                    places[j] = larger(single(value > values[j]) * single(place), places[j])
                    values[j] = larger(value, values[j])
        mean, lowest = total(values) / len(values) + 1e-20, top
        for j in range(len(values)):
            best = grid[int(places[j])]
            self.best_margins[j], self.best_logs[j] = (
                max(self.prices.margin(best), 0),
                math.log(best),
            )
            # A loss counts as a share of the season's profit, so a poor market matters too.
            self.weights[j] = ((mean + earned) / (values[j] + earned + mean / 20)) ** _RELATIVE
            lowest = min(lowest, int(places[j]))
        lowest, spread = (
            (0, top) if top < 22 else (min(first_at_least(grid, 0.7 * grid[lowest]), top), 10)
        )
        for i in range(spread + 1):
            self.consider(grid[lowest + (top - lowest) * i // max(spread, 1)])
        for i in range(12):
            self.consider(grid[int(places[(2 * i + 1) * len(places) // 24])])

    @subroutine
    def consider(self, price: float) -> None:
        """Add a candidate, unless it is one already."""
        candidates, place = self.candidates, 0
        while place < self.count and candidates[place] < price:
            place += 1
        if self.count < CANDIDATES and (place == self.count or candidates[place] != price):
            for later in range(self.count, place, -1):
                candidates[later] = candidates[later - 1]
            candidates[place] = price
            self.count += 1

    @subroutine
    def prepare(self, period: float, moves: float, changes: float) -> None:
        """Value the season with the candidates as its only prices.

        The price stands for `period` buyers, in which it could take so many steps (`moves`), and
        so many `changes` remain after it.
        """
        valuation, parts = self.valuation, len(self.rates)
        self.period, self.moves, now = period, moves, period / self.left
        valuation.start(self.best_margins, self.prices.margin(self.candidates[self.count - 1]))
        for part in range(parts):
            width = (1 - now) / (parts - 1) if part else now
            end = now + width * part
            valuation.buyers[part] = width * self.left
            for i in range(self.count):
                price, rates = self.candidates[i], self.rates[part, i]
                self.read_rates(price, end - width, end, rates)
                valuation.allow(part, self.prices.margin(price), rates)
        valuation.add_up(self.free_totals)
        self.value_if_known(self.stock)
        self.known = self.weighted(valuation.values)
        self.value_second_step(changes)

    def value_second_step(self, changes: float) -> None:
        """Value each candidate as the next price, for the later buyers and their stock."""
        valuation, second, capped = self.valuation, self.second, self.prices.markdowns_only
        period, later = self.period, self.left - self.period
        share = period * total(valuation.surplus[0, 0]) / (total(self.free_totals[0]) + 1e-20)
        stock = self.stock * max(1 - share, 1e-6)
        valuation.buyers[0] = 1e-9
        valuation.add_up(self.next_totals)
        if capped:
            valuation.forget(1)
        unit = max(period, _SHORTEST * self.left)
        shortest = max(unit + second.share * later, later / max(changes, 1.0))
        steps = _PERIODS_PER_STEP * period / (self.moves * math.log1p(self.prices.step))
        down = single(max(second.periods_down * unit, steps))
        up = single(0 if capped else max(second.periods_up * unit, steps))
        buyers, best_logs, ideal = self.buyers, self.best_logs, self.scratch
        ideal.fill(-np.inf)
        for i in range(self.count):
            margin, log_price = (
                self.prices.margin(self.candidates[i]),
                single(math.log(self.candidates[i])),
            )
            if capped:
                for part in range(1, len(self.rates)):
                    valuation.allow(part, margin, self.rates[part, i])
                valuation.add_up(self.next_totals)
            for j in range(len(buyers)):
                gap = log_price - best_logs[j]
                buyers[j] = min(single(later), single(shortest) + max(down * gap, -up * gap))
            valuation.hold(stock, margin, self.rates[1, i], buyers, 1, self.next_totals)
            for j in range(len(buyers)):
                self.learning.next_values[j, i] = valuation.values[j] * self.weights[j]
            for j in range(len(buyers)):
                ideal[j] = larger(valuation.values[j], ideal[j])
        self.ideal, valuation.buyers[0] = self.weighted(ideal), period

    def value_if_known(self, stock: float) -> float:
        """What this stock would earn on average over the curves, if the seller knew the curve."""
        self.buyers.fill(0)
        self.valuation.hold(stock, 0.0, self.buyers, self.buyers, 0, self.free_totals)
        return total(self.valuation.values) / len(self.buyers)

    def weighted(self, values: Singles) -> float:
        """The sum of one value for each curve, with the curves' weights. It overwrites `buyers`."""
        products, weights = self.buyers, self.weights
        for j in range(len(values)):
            products[j] = values[j] * weights[j]
        return total(products)

    @subroutine
    def score(self, price: float, to_beat: float) -> float:
        """How good a price is. It is only an upper bound where it does not exceed `to_beat`."""
        rates, valuation = self.scratch, self.valuation
        self.read_rates(price, 0.0, self.period / self.left, rates)
        self.buyers.fill(self.period)
        valuation.hold(
            self.stock, self.prices.margin(price), rates, self.buyers, 0, self.free_totals
        )
        first_step = self.weighted(valuation.values)
        if first_step <= to_beat or self.period >= self.left:
            return first_step
        candidates = self.candidates[: self.count]
        low, high = self.prices.reach(price, self.moves)
        last = first_at_least(candidates, high)
        last = max(last - (candidates[last] > high), 0)
        first = min(first_at_least(candidates, low), last)
        buyers = max(self.period, _SHORTEST * self.left)
        loss = self.ideal - self.learning.value_after(rates, buyers, first, last)
        return first_step - self.second.weight * loss
