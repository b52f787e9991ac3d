"""Descending prices: the paper's Mechanism 2.

It offers (1 + delta)^-l to ceil(delta n / log_(1+delta)(1/epsilon)) buyers, for l = 1, 2, ... It
stops at a price that is at most epsilon, sells at a rate of at least (1 + delta) (k/n)^(1-delta),
or earns at most R_max / (1 + delta)^2 per buyer, where R_max is the best revenue per buyer so far.

Where the paper is unclear or silent:

- Its prose has (1 - delta)^l and its pseudocode (1 + delta)^-l. The proof uses the second.
- The rule on R_max applies only once R_max > 0, as the proof needs.
- It records the best price seen, but posts the last one tried. So does this.
- Its theorem and its lemma have different deltas. The default is the theorem's.
- If the stock or the buyers run out during the descent, the season just ends.
- With a price list, the descent starts at the highest listed price, and epsilon is a share of that.
  The prices of the descent share delta n buyers equally.
"""

import math
from typing import ClassVar

import attrs
import numpy as np

from market_sim._support.arrays import Floats
from market_sim._support.jit import unsigned
from market_sim._support.params import number, param
from market_sim.errors import InputError
from market_sim.market import MAX_PRICES, MarketInfo, State, selling_cost
from market_sim.strategies.grids import given_prices, margin_shares, prices_at
from market_sim.strategies.protocol import Pricer, Strategy


@attrs.frozen(slots=False, kw_only=True)
class Descending(Strategy):
    """The paper's strategy for few items: lowers the price until it sells well, and keeps it."""

    kind: ClassVar[str] = "descending"
    delta: float | None = param(
        number(above=0, below=1),
        "the step: each price is the one before, divided by 1 + delta; default (ln k / k)^(1/4)",
        None,
    )
    epsilon: float | None = param(
        number(least=1e-300, below=1),
        "the share of max_price at which the descent stops; default k^(-1/4)",
        None,
    )

    def _pricer(self, market: MarketInfo) -> Pricer:
        return DescendingPricer(market, self)


class DescendingPricer(Pricer):
    """Each price is offered to a batch of buyers, and then kept or lowered."""

    def __init__(self, market: MarketInfo, keys: Descending) -> None:
        n, k = market.buyers, min(market.inventory, market.buyers)
        sound = max(k, 2)  # at k = 1 the formulas give delta = 0 and epsilon = 1
        self.delta = delta = keys.delta or (math.log(sound) / sound) ** (1 / 4)
        epsilon = keys.epsilon or sound ** (-1 / 4)
        self.parameters = {"delta": delta, "epsilon": epsilon}
        if (listed := given_prices(market)) is None:
            steps = -math.log(epsilon) / math.log1p(delta)
            self.shares = _geometric_ladder(delta, epsilon, steps)
            self.prices = prices_at(market, self.shares)
        else:
            self.prices = listed[_listed_ladder(listed - selling_cost(market), delta, epsilon)]
            self.shares, steps = margin_shares(market, self.prices), len(self.prices)
        self.alpha = float((k / n) ** (1 - delta))
        self.batch = max(1, math.ceil(delta * n / steps))
        self.arm, self.settled = len(self.prices) - 1, False
        self.offers = self.sales = 0
        self.best_revenue = 0.0

    def price(self, state: State) -> float:
        return float(self.prices[unsigned(self.arm)])

    def observe(self, price: float, sold: bool) -> None:
        if self.settled or price != self.prices[self.arm]:  # late answers are ignored
            return
        self.offers += 1
        self.sales += sold
        if self.offers < self.batch:
            return
        step, rate = 1 + self.delta, self.sales / self.offers
        revenue = self.shares[self.arm] * rate
        if rate >= min(self.alpha, 1 / math.e) / step:
            self.best_revenue = max(self.best_revenue, revenue)
        # As the paper prints this rule, it would fire when nobody buys at the first price.
        past_peak = self.best_revenue > 0 and revenue <= self.best_revenue / (step * step)
        if self.arm == 0 or rate >= step * self.alpha or past_peak:
            self.settled = True
        else:
            self.arm -= 1
            self.offers = self.sales = 0


def _geometric_ladder(delta: float, epsilon: float, steps: float) -> Floats:
    """(1 + delta)^-l for l = 1, 2, ... as far as the first that is at most epsilon; rising."""
    if steps >= MAX_PRICES:
        raise InputError(f"{delta:.3g} makes a descent of more than {MAX_PRICES:,} prices", "delta")
    shares = [(1 + delta) ** -1]
    while shares[-1] > epsilon:
        shares.append((1 + delta) ** -(len(shares) + 1))
    return np.array(shares[::-1])


def _listed_ladder(listed: Floats, delta: float, epsilon: float) -> list[int]:
    """Places in a list of margins, down from the highest as far as epsilon times it; rising.

    Each step is the longest within a factor 1 + delta, or else to the next listed price.
    """
    places = [len(listed) - 1]
    while places[-1] > 0 and listed[places[-1]] > epsilon * listed[-1]:
        within = int(listed.searchsorted(listed[places[-1]] / (1 + delta)))
        places.append(min(within, places[-1] - 1))
    return places[::-1]
