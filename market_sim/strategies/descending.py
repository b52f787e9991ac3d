"""Descending prices: the paper's Mechanism 2."""

import math
from typing import ClassVar

import attrs
import numpy as np

from market_sim._support.arrays import Floats
from market_sim._support.jit import kernel
from market_sim._support.params import number, param
from market_sim.errors import InputError
from market_sim.market import MAX_PRICES, MarketInfo
from market_sim.strategies.grids import PRICE, make_table
from market_sim.strategies.protocol import FIRST_SLOT, KernelPlan, Learner, make_slots

_COLUMN, _ANSWERS, _SALES, _BEST, _BATCH, _STEP, _ALPHA = range(FIRST_SLOT, FIRST_SLOT + 7)
_SETTLED = _ALPHA + 1
_SHARE = PRICE + 1


@attrs.frozen(slots=False, kw_only=True)
class Descending(Learner):
    """The paper's strategy for few items: lowers the price until it sells well, and keeps it."""

    kind: ClassVar[str] = "descending"
    delta: float | None = param(
        number(above=0, below=1),
        "each price is the last / (1 + delta); default (ln k / k)^(1/4)",
        None,
    )
    epsilon: float | None = param(
        number(least=1e-300, below=1), "stop at this share of max_price; default k^(-1/4)", None
    )

    def _plan(self, market: MarketInfo) -> KernelPlan:
        n, k = market.buyers, min(market.inventory, market.buyers)
        sound = max(k, 2)  # at k = 1 the formulas give delta = 0 and epsilon = 1
        delta = self.delta or (math.log(sound) / sound) ** (1 / 4)
        epsilon = self.epsilon or sound ** (-1 / 4)
        if market.prices is None:
            steps = -math.log(epsilon) / math.log1p(delta)
            shares = _geometric_ladder(delta, epsilon, steps)
            prices = shares * market.max_price
        else:
            prices = _listed_ladder(np.array(market.prices), delta, epsilon)
            shares, steps = prices / market.max_price, len(prices)
        table = make_table(prices, _SHARE + 1)
        table[_SHARE] = shares
        slots = {
            _COLUMN: len(prices) - 1,
            _BATCH: max(1, math.ceil(delta * n / steps)),
            _STEP: 1 + delta,
            _ALPHA: (k / n) ** (1 - delta),
            _SETTLED: 0,
        }
        return KernelPlan(
            price=_price,
            observe=_observe,
            slots=make_slots(slots),
            table=table,
            shared_table=True,
            parameters={"delta": delta, "epsilon": epsilon},
        )


def _geometric_ladder(delta: float, epsilon: float, steps: float) -> Floats:
    """(1 + delta)^-l for l = 1, 2, ... as far as the first that is at most epsilon; rising."""
    if steps >= MAX_PRICES:
        raise InputError(f"{delta:.3g} makes a descent of more than {MAX_PRICES:,} prices", "delta")
    shares = [(1 + delta) ** -1]
    while shares[-1] > epsilon:
        shares.append((1 + delta) ** -(len(shares) + 1))
    return np.array(shares[::-1])


def _listed_ladder(listed: Floats, delta: float, epsilon: float) -> Floats:
    """Down from the highest listed price, as far as epsilon times it; rising.

    Each step is the longest within a factor 1 + delta, or else to the next listed price.
    """
    places = [len(listed) - 1]
    while places[-1] > 0 and listed[places[-1]] > epsilon * listed[-1]:
        within = int(listed.searchsorted(listed[places[-1]] / (1 + delta)))
        places.append(min(within, places[-1] - 1))
    return listed[places[::-1]]


@kernel
def _price(slots: Floats, table: Floats, time: float, stock: float, left: float) -> float:
    price: float = table[PRICE, int(slots[_COLUMN])]
    return price


@kernel
def _observe(slots: Floats, table: Floats, price: float, sold: bool) -> None:
    """A price is judged once it has its batch of answers. Answers to earlier prices are ignored."""
    column = int(slots[_COLUMN])
    if slots[_SETTLED] or price != table[PRICE, column]:
        return
    slots[_ANSWERS] += 1
    slots[_SALES] += sold
    if slots[_ANSWERS] < slots[_BATCH]:
        return
    step, alpha, rate = slots[_STEP], slots[_ALPHA], slots[_SALES] / slots[_ANSWERS]
    revenue = table[_SHARE, column] * rate
    if rate >= min(alpha, 1 / math.e) / step:
        slots[_BEST] = max(slots[_BEST], revenue)
    past_peak = slots[_BEST] > 0 and revenue <= slots[_BEST] / (step * step)
    if column == 0 or rate >= step * alpha or past_peak:
        slots[_SETTLED] = 1
    else:
        slots[_COLUMN] -= 1
        slots[_ANSWERS] = slots[_SALES] = 0
