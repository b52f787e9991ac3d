"""One price for everybody."""

from typing import ClassVar

import attrs
import numpy as np

from market_sim._support.arrays import Floats
from market_sim._support.jit import kernel
from market_sim._support.params import number, param
from market_sim.market import MarketInfo
from market_sim.strategies.grids import check_allowed
from market_sim.strategies.protocol import FIRST_SLOT, KernelPlan, Learner, make_slots

_PRICE = FIRST_SLOT


@attrs.frozen(slots=False)
class Fixed(Learner):
    """Posts one price until the stock has gone."""

    kind: ClassVar[str] = "fixed"
    price: float = param(number(least=0), "the price")

    def _plan(self, market: MarketInfo) -> KernelPlan:
        check_allowed(market, self.price, "price")
        return fixed_plan(self.price)


def fixed_plan(price: float) -> KernelPlan:
    """The plan that posts `price`."""
    slots = make_slots({_PRICE: price})
    return KernelPlan(price=_price, observe=ignore, slots=slots, table=np.zeros((1, 1)))


@kernel
def _price(slots: Floats, table: Floats, time: float, stock: float, buyers_left: float) -> float:
    price: float = slots[_PRICE]
    return price


@kernel
def ignore(slots: Floats, table: Floats, price: float, sold: bool) -> None:
    """The `observe` of a strategy that learns nothing."""
