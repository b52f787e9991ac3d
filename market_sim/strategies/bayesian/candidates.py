"""Read the sampled curves: each one's best fixed price, and the prices that are worth comparing."""

import math

import numpy as np

from market_sim._support.jit import subroutine
from market_sim.strategies.bayesian.beliefs import Beliefs
from market_sim.strategies.bayesian.forecast import Forecast
from market_sim.strategies.bayesian.learning import MOST_CANDIDATES
from market_sim.strategies.bayesian.numerics import Singles, larger, locate, single, total
from market_sim.strategies.bayesian.prices import Prices
from market_sim.strategies.grids import first_at_least

_PLACES = 4
"""Where values move, a stretch of the season is read at so many places."""


class Candidates:
    def __init__(
        self, beliefs: Beliefs, forecast: Forecast, prices: Prices, breadth: int, relative: float
    ) -> None:
        """It takes `breadth` prices evenly from the grid, and as many from the best prices. A curve
        counts in proportion to its season's profit to the power of minus `relative`."""
        self.beliefs, self.forecast, self.prices, self.breadth = beliefs, forecast, prices, breadth
        self.listed, self.count = np.zeros(MOST_CANDIDATES), 0
        """The prices to compare, rising, and how many there are."""
        size = beliefs.sample.shape[1]
        self.values, self.places, self.margins, self.logs, self.heights = np.zeros(
            (5, size), single
        )
        """Of each curve's best fixed price: the profit, the place in the grid, and so on."""
        self.weights, self.rates = np.zeros((2, size), single)
        self.relative, self.arrived = relative, 0.0

    @subroutine
    def read_rates(self, price: float, start: float, end: float, rates: Singles) -> None:
        """Write each curve's mean sales rate between two shares of what is left of the season."""
        count = 1 if self.forecast.steady else _PLACES
        rates.fill(0)
        for i in range(count):
            share = start + (end - start) * (i + 0.5) / count
            place = self.arrived + share * (self.forecast.buyers - self.arrived)
            knot, up = locate(self.beliefs.knots, self.forecast.reference_price(price, place))
            below, above = self.beliefs.sample[knot], self.beliefs.sample[knot + 1]
            for j in range(len(rates)):
                rates[j] += single((1 - up) / count) * below[j] + single(up / count) * above[j]

    @subroutine
    def start(self, stock: float, left: float, arrived: float, highest: float) -> None:
        """Update the beliefs, and begin a new list with prices of at most `highest`."""
        self.beliefs.update()
        self.arrived, self.count, grid, places = arrived, 0, self.prices.grid, self.places
        top = first_at_least(grid, highest)
        top = max(top - (grid[top] > highest), 0)
        self.find_best_prices(stock, left, top)
        lowest, steps = (
            first_at_least(grid, 0.7 * grid[int(places[places.argmin()])]),
            self.breadth - 1,
        )
        if top < 2 * self.breadth:  # there is room for them all
            lowest, steps = 0, max(top, 1)
        for i in range(steps + 1):
            self.add(grid[lowest + (top - lowest) * i // steps])
        for i in range(self.breadth):
            self.add(grid[int(places[(2 * i + 1) * len(places) // (2 * self.breadth)])])

    def find_best_prices(self, stock: float, left: float, top: int) -> None:
        """For each curve, the best fixed price among the grid's places up to `top`."""
        prices, rates, values, places = self.prices, self.rates, self.values, self.places
        values.fill(0)
        places.fill(0)
        for place in range(top + 1):
            self.read_rates(prices.grid[place], 0.0, 1.0, rates)
            margin = single(prices.margin(prices.grid[place]))
            for j in range(len(rates)):
                value = margin * min(single(stock), single(left) * rates[j])
                places[j] = larger(single(value > values[j]) * single(place), places[j])
                values[j] = larger(value, values[j])
        for j in range(len(places)):
            best = prices.grid[int(places[j])]
            self.margins[j], self.logs[j] = max(prices.margin(best), 0), math.log(best)
            self.heights[j] = prices.heights[int(places[j])]

    def weigh(self, earned: float) -> None:
        """Count a loss as a share of the season's profit, so that a poor market matters too."""
        mean = total(self.values) / len(self.values) + 1e-20
        for j in range(len(self.values)):
            ratio = (mean + earned) / (self.values[j] + earned + mean / 20)
            self.weights[j] = ratio**self.relative

    @subroutine
    def add(self, price: float) -> None:
        """Add a candidate, unless it is one already."""
        listed, place = self.listed, 0
        while place < self.count and listed[place] < price:
            place += 1
        if self.count < MOST_CANDIDATES and (place == self.count or listed[place] != price):
            for later in range(self.count, place, -1):
                listed[later] = listed[later - 1]
            listed[place] = price
            self.count += 1

    def between(self, low: float, high: float) -> tuple[int, int]:
        """The places of the first and last candidate in a range, or else of one just below it."""
        listed = self.listed[: self.count]
        last = first_at_least(listed, high)
        last = max(last - (listed[last] > high), 0)
        return min(first_at_least(listed, low), last), last
