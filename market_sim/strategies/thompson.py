"""Thompson sampling, with and without inventory (Ferreira, Simchi-Levi and Wang, 2018).

Each price has its own Beta(1, 1) prior. For each buyer, draw a sales rate for every price, and
post the mix of prices that is best for those rates at a given pace of sales.
"""

import abc
from typing import ClassVar

import attrs

from market_sim._support.arrays import Floats
from market_sim._support.jit import kernel, subroutine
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
from market_sim.strategies.sampling import draw_beta

_PACE = FIRST_SLOT
_RESOLVED = -1.0
"""In place of a pace: use stock left / buyers left."""


@attrs.frozen(slots=False, kw_only=True)
class _Sampler(Mixer):
    def _plan(self, market: MarketInfo) -> KernelPlan:
        table, parameters, warnings = self._layout(market)
        return KernelPlan(
            price=_price,
            observe=_observe,
            slots=make_slots({_PACE: self._pace(market)}),
            table=table,
            parameters=parameters,
            warnings=warnings,
        )

    @abc.abstractmethod
    def _pace(self, market: MarketInfo) -> float:
        """The most sales per buyer that the mix may aim for."""


@attrs.frozen(slots=False, kw_only=True)
class Thompson(_Sampler):
    """Thompson sampling that is blind to stock: seeks the price that earns most per buyer."""

    kind: ClassVar[str] = "thompson"

    def _pace(self, market: MarketInfo) -> float:
        return 1.0


@attrs.frozen(slots=False, kw_only=True)
class TSFixed(_Sampler):
    """Thompson sampling that mixes two prices, to sell at the pace k / n."""

    kind: ClassVar[str] = "ts-fixed"
    _bend: ClassVar[float] = 2.0

    def _pace(self, market: MarketInfo) -> float:
        return market.inventory / market.buyers


@attrs.frozen(slots=False, kw_only=True)
class TSUpdate(_Sampler):
    """Thompson sampling that mixes two prices, to sell at the pace stock left / buyers left."""

    kind: ClassVar[str] = "ts-update"
    _fineness: ClassVar[float] = 4.0
    _bend: ClassVar[float] = 2.0

    def _pace(self, market: MarketInfo) -> float:
        return _RESOLVED


@subroutine
def _sampled_price(slots: Floats, table: Floats, pace: float) -> float:
    for column in range(table.shape[1]):
        sales = table[SALES, column]
        table[USE, column] = rate = draw_beta(slots, 1 + sales, 1 + table[OFFERS, column] - sales)
        table[GAIN, column] = rate * table[SHARE, column]
    return mixed_price(slots, table, pace)


@kernel
def _price(slots: Floats, table: Floats, time: float, stock: float, left: float) -> float:
    return _sampled_price(slots, table, stock / left if slots[_PACE] == _RESOLVED else slots[_PACE])


@kernel
def _observe(slots: Floats, table: Floats, price: float, sold: bool) -> None:
    count_answer(table, price, sold)
