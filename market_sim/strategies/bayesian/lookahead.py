"""Judge a price by two steps: what it earns now, and how well the next price can then be chosen."""

import math

import attrs
import numpy as np

from market_sim._support.jit import subroutine
from market_sim.strategies.bayesian.candidates import Candidates
from market_sim.strategies.bayesian.learning import MOST_CANDIDATES, Learning
from market_sim.strategies.bayesian.numerics import FixedDraws, Singles, larger, single, total
from market_sim.strategies.bayesian.valuation import Valuation

_LATER_PARTS = 4
"""Where values move, the season after this period is cut into so many parts."""
_SHORTEST = 0.02
"""The second step treats a period as at least this share of the buyers left."""
_SCARCE = 1.5
"""How much more the second step counts where changes are scarce."""


@attrs.frozen
class SecondStep:
    """How long the next price is taken to stand before the seller knows the curve."""

    stay: float
    """It stands for one period, and about this times the square root of the periods left."""
    periods_down: float
    periods_up: float
    """And for so many more periods for each factor e by which it has to fall, or to rise."""
    weight: float
    """What the second step's loss is multiplied by."""


class Lookahead:
    """For a decision, list the candidates, call `prepare`, and then `score` for any price."""

    def __init__(self, candidates: Candidates, second: SecondStep) -> None:
        self.candidates, self.prices, self.second = candidates, candidates.prices, second
        size, parts = len(candidates.weights), 2 if candidates.forecast.steady else 1 + _LATER_PARTS
        luck = FixedDraws(4).normal(size // 2).astype(single)
        self.valuation = Valuation(parts, np.hstack([luck, -luck]).ravel() / luck.std())
        self.learning = Learning(size)
        self.totals, self.later_totals = np.zeros((2, *self.valuation.worths.shape), single)
        """The surplus from all buyers to come, and from those after this period."""
        self.rates = np.zeros((parts, MOST_CANDIDATES, size), single)
        self.buyers, self.scratch = np.zeros((2, size), single)
        self.stock = self.left = self.period = self.moves = 0.0
        self.scarcity = 0.0
        """The share of the periods left in which the price cannot change, for want of changes."""
        self.known = self.ideal = 0.0
        """The score of a seller who knows the curve, and that seller's value of the second step."""

    @subroutine
    def prepare(
        self, stock: float, left: float, period: float, moves: float, changes: float
    ) -> None:
        """Value the season, with the candidates as its only prices.

        A price stands for `period` of the buyers `left`. It could take so many steps (`moves`) in
        that time, and so many `changes` remain after it.
        """
        self.stock, self.left, self.period, self.moves = stock, left, period, moves
        candidates, valuation, parts = self.candidates, self.valuation, len(self.rates)
        top_margin = self.prices.margin(candidates.listed[candidates.count - 1])
        valuation.start(candidates.margins, top_margin)
        for part in range(parts):
            width = (1 - period / left) / (parts - 1) if part else period / left
            end = period / left + width * part
            valuation.buyers[part] = width * left
            for i in range(candidates.count):
                price, rates = candidates.listed[i], self.rates[part, i]
                candidates.read_rates(price, end - width, end, rates)
                valuation.allow(part, self.prices.margin(price), rates)
        valuation.add_up(self.totals)
        self.value_if_known(stock)
        self.known = self.weighted(valuation.values)
        valuation.buyers[0] = 1e-9  # the second step has only the later buyers
        self.value_second_step(changes)
        valuation.buyers[0] = period

    def value_second_step(self, changes: float) -> None:
        """Value each candidate as the next price, for the later buyers and their stock."""
        candidates, valuation, ideal = self.candidates, self.valuation, self.scratch
        taken = self.period * total(valuation.surplus[0, 0]) / (total(self.totals[0]) + 1e-20)
        stock = self.stock * max(1 - taken, 1e-6)
        valuation.add_up(self.later_totals)
        if self.prices.markdowns_only:
            valuation.forget(1)
        ideal.fill(-np.inf)
        for i in range(candidates.count):
            margin = self.prices.margin(candidates.listed[i])
            if self.prices.markdowns_only:  # the later season has only the candidates up to this
                for part in range(1, len(self.rates)):
                    valuation.allow(part, margin, self.rates[part, i])
                valuation.add_up(self.later_totals)
            self.count_buyers_met(candidates.listed[i], changes)
            valuation.hold(stock, margin, self.rates[1, i], self.buyers, 1, self.later_totals)
            values, weights, table = valuation.values, candidates.weights, self.learning.next_values
            for j in range(len(values)):
                table[j, i] = values[j] * weights[j]
            for j in range(len(values)):
                ideal[j] = larger(values[j], ideal[j])
        self.ideal = self.weighted(ideal)

    def count_buyers_met(self, price: float, changes: float) -> None:
        """Set `buyers` to how many this price would meet as the next price, under each curve."""
        second, later = self.second, self.left - self.period
        period = max(self.period, _SHORTEST * self.left)
        usual = period + second.stay * later * math.sqrt(period / self.left)
        least = single(max(usual, later / max(changes, 1.0)))
        down, up = single(second.periods_down * period), single(second.periods_up * period)
        log_price, height = single(math.log(price)), single(self.prices.height(price))
        per_step, rises = single(self.period / self.moves), single(not self.prices.markdowns_only)
        buyers, logs, heights = self.buyers, self.candidates.logs, self.candidates.heights
        for j in range(len(buyers)):
            gap, steps = log_price - logs[j], height - heights[j]
            searching = max(down * gap, -up * gap)
            stepping = per_step * max(steps, -rises * steps)
            buyers[j] = min(single(later), least + max(searching, stepping))

    def value_if_known(self, stock: float) -> float:
        """What this stock would earn on average over the curves, if the seller knew the curve."""
        self.buyers.fill(0)
        self.valuation.hold(stock, 0.0, self.buyers, self.buyers, 0, self.totals)
        return total(self.valuation.values) / len(self.buyers)

    def weighted(self, values: Singles) -> float:
        """The sum of one value for each curve, with the curves' weights. It overwrites `buyers`."""
        products, weights = self.buyers, self.candidates.weights
        for j in range(len(values)):
            products[j] = values[j] * weights[j]
        return total(products)

    @subroutine
    def score(self, price: float, to_beat: float) -> float:
        """How good a price is. It is only an upper bound where it does not exceed `to_beat`."""
        rates, margin = self.scratch, self.prices.margin(price)
        self.candidates.read_rates(price, 0.0, self.period / self.left, rates)
        self.buyers.fill(self.period)
        self.valuation.hold(self.stock, margin, rates, self.buyers, 0, self.totals)
        first_step = self.weighted(self.valuation.values)
        if first_step <= to_beat or self.period >= self.left:
            return first_step
        low, high = self.prices.reach(price, self.moves)
        first, last = self.candidates.between(low, high)
        buyers = max(self.period, _SHORTEST * self.left)
        loss = self.ideal - self.learning.value_after(rates, buyers, first, last)
        return first_step - self.second.weight * (1 + _SCARCE * self.scarcity) * loss
