"""UCB for Bandits with Knapsacks (Agrawal and Devanur, 2014)."""

import math
from typing import ClassVar

import attrs

from market_sim._support.arrays import Floats
from market_sim._support.jit import kernel
from market_sim._support.params import number, param
from market_sim.market import MarketInfo
from market_sim.strategies.mixing import (
    GAIN,
    OFFERS,
    SALES,
    SHARE,
    USE,
    Mixer,
    count_answer,
    mixed_price,
)
from market_sim.strategies.protocol import FIRST_SLOT, KernelPlan, make_slots

_PACE, _ALPHA = range(FIRST_SLOT, FIRST_SLOT + 2)


@attrs.frozen(slots=False, kw_only=True)
class UCBBwK(Mixer):
    """Bandits with Knapsacks: mixes two prices, hoping for high revenue and low use of stock."""

    kind: ClassVar[str] = "ucb-bwk"
    alpha: float | None = param(number(least=0), "the confidence constant; default 0.04 ln n", None)

    def _plan(self, market: MarketInfo) -> KernelPlan:
        n, k = market.buyers, min(market.inventory, market.buyers)
        table, grid, warnings = self._layout(market)
        table[GAIN] = table[SHARE]
        alpha = 0.04 * math.log(n) if self.alpha is None else self.alpha
        return KernelPlan(
            price=_price,
            observe=_observe,
            slots=make_slots({_PACE: k / n, _ALPHA: alpha}),
            table=table,
            parameters={**grid, "alpha": alpha},
            warnings=warnings,
        )


@kernel
def _price(slots: Floats, table: Floats, time: float, stock: float, left: float) -> float:
    return mixed_price(slots, table, slots[_PACE])


@kernel
def _observe(slots: Floats, table: Floats, price: float, sold: bool) -> None:
    """Revenue gets an upper bound and use of stock a lower one, with CappedUCB's radius."""
    column = count_answer(table, price, sold)
    rate = table[SALES, column] / table[OFFERS, column]
    doubt = slots[_ALPHA] / (table[OFFERS, column] + 1)
    radius = doubt + math.sqrt(doubt * rate)
    table[GAIN, column] = table[SHARE, column] * min(1.0, rate + radius)
    table[USE, column] = max(0.0, rate - radius)
