"""The Bayesian seller outside a simulation: give it finished periods, and ask what it thinks."""

import bisect
import copy
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from market_sim._support.arrays import Floats
from market_sim._support.jit import Native
from market_sim.market import MarketInfo, review_times
from market_sim.strategies.bayesian.numerics import Singles, single
from market_sim.strategies.bayesian.pricer import BayesianPricer
from market_sim.strategies.bayesian.valuation import expected_sales


class Outlook(NamedTuple):
    """What the seller expects now. Each array has an entry for each price that was asked about."""

    price: float
    """The price that it posts next."""
    worth: float
    """What one more item would add to the profit, its salvage value included."""
    sales_rates: Floats
    """The expected share of the coming period's buyers who would accept."""
    low: Floats
    high: Floats
    """The 5th and 95th percentiles of that share."""
    sold: Floats
    """The items that would sell in the coming period."""
    profits: Floats
    """A rough forecast of the profit from now on, with that price next, salvage included."""


class Seller:
    """With reviews, it posts what `auto` posts in a simulated season that has the same periods."""

    def __init__(self, market: MarketInfo, pricer: BayesianPricer) -> None:
        self._market, self._native = market, Native(pricer, self_contained=True)
        self._sample_size = pricer.beliefs.sample.shape[1]
        self._ends = (*review_times(market)[1:], market.horizon)
        self.time, self.inventory = 0.0, market.inventory
        self.stride = pricer.stride
        """It decides at every so many reviews."""

    def copy(self) -> "Seller":
        """Another that knows the same, and goes on by itself."""
        twin = copy.copy(self)
        vars(twin)["_native"] = self._native.copy()
        return twin

    def book(self, price: float, sold: int, visitors: float = 0, end: float | None = None) -> None:
        """Count a period, which by default ends at the next review. Its price may be any.

        `visitors` is needed if the market has `refusals_seen`, and is otherwise ignored.
        """
        self.time = self._ends[bisect.bisect(self._ends, self.time)] if end is None else end
        self.inventory -= sold
        self._native.call(_book, float(price), float(sold), float(visitors), float(self.time))

    def price(self) -> float:
        """The price that it posts next. There must be an item left."""
        return float(self._native.call(_price, float(self.inventory)))

    def demand(self, price: float, start: float, end: float) -> tuple[float, Singles]:
        """After `outlook`: the buyers expected between two later times, and the share of them who
        would accept under each of some equally likely curves. Without refusals it may exceed 1."""
        rates = np.zeros(self._sample_size, single)
        return self._native.call(_demand, float(price), float(start), float(end), rates), rates

    def outlook(self, prices: Sequence[float] | Floats = ()) -> Outlook:
        """The next price, and the beliefs about `prices`. There must be an item left."""
        rates = np.zeros((len(prices), self._sample_size), single)
        expected = np.zeros((2, len(prices)))
        price, worth = self._native.call(
            _look, float(self.inventory), np.array(prices, dtype=float), rates, expected
        )
        low, high = np.percentile(rates.astype(float), [5, 95], axis=1)
        sold, profits = expected[0], expected[1] + self._market.salvage * self.inventory
        return Outlook(price, worth, rates.mean(axis=1, dtype=float), low, high, sold, profits)


def _book(pricer: BayesianPricer, price: float, sold: float, visitors: float, end: float) -> None:
    pricer.book(price, sold, visitors, end)


def _price(pricer: BayesianPricer, stock: float) -> float:
    pricer.open_period(stock, pricer.forecast.buyers - pricer.arrived, True)
    return pricer.posted


def _demand(
    pricer: BayesianPricer, price: float, start: float, end: float, rates: Singles
) -> float:
    first = pricer.forecast.arrived(start) - pricer.arrived
    last = pricer.forecast.arrived(end) - pricer.arrived
    pricer.candidates.read_rates(price, first / pricer.left, last / pricer.left, rates)
    return (last - first) * pricer.lots_per_buyer() * pricer.lot / pricer.group_size


def _look(
    pricer: BayesianPricer, stock: float, prices: Floats, rates: Singles, expected: Floats
) -> tuple[float, float]:
    """Return the next price and an item's worth, and write what to expect at `prices`."""
    pricer.open_period(stock, pricer.forecast.buyers - pricer.arrived, True)
    pricer.prepare()
    lookahead, lots, size = pricer.lookahead, pricer.lookahead.stock, rates.shape[1]
    value = lookahead.value_if_known(lots) * pricer.prices.top
    period = min(pricer.next_period(), pricer.left)
    buyers = single(period * pricer.lots_per_buyer())
    for i in range(len(prices)):
        share = lookahead.score(prices[i], -np.inf) / max(lookahead.known, 1e-20)
        expected[1, i] = value * pricer.lot * share
        pricer.candidates.read_rates(prices[i], 0.0, period / pricer.left, rates[i])
        for rate in rates[i]:
            expected[0, i] += expected_sales(single(lots), buyers * rate) * pricer.lot / size
    return pricer.posted, pricer.item_worth()
