"""What a strategy is, to the engines.

A `Strategy` is a description. For a given market it makes a `Plan`, and a plan starts one
`Pricer` per run. A built-in strategy's plan is two kernels over array state, which the compiled
loop inlines and the SimPy seller calls:

    price(slots, table, time, inventory, buyers_left) -> price, or math.inf for no offer
    observe(slots, table, price, sold)

`slots` is a vector of scalars and `table` a matrix, as a rule with one column per price. Both are
float64, and each run has its own copy. `price` is called only while an item is on sale. `observe`
gets a price that `price` returned, but with market features it may come late, out of order, more
than once or never.
"""

import abc
from collections.abc import Callable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar

import attrs
import numpy as np

from market_sim._support.arrays import Floats
from market_sim._support.jit import compiled
from market_sim._support.kinds import Kind
from market_sim.market import MarketInfo

if TYPE_CHECKING:
    from market_sim.demand.setting import Setting

KEY, DRAWS, REGIME, FIRST_SLOT = range(4)
"""The engines fill the first slots: the run's random stream, how many draws it has given, and,
for oracles only, which law the current buyer's value follows. The rest are the strategy's."""

PriceKernel = Callable[[Floats, Floats, float, float, float], float]
ObserveKernel = Callable[[Floats, Floats, float, bool], None]


@attrs.define
class Pricer:
    """One run's strategy, ready to be asked."""

    price: Callable[[float, float, float], float]
    """(time, inventory, buyers_left) -> price"""
    observe: Callable[[float, bool], None]
    """(price, sold)"""
    reveal: Callable[[int], None] | None = None
    """Tells an oracle which law the next buyer's value follows. None for all other strategies."""


@attrs.frozen(kw_only=True, eq=False)
class Plan(abc.ABC):
    """A strategy fitted to one market."""

    parameters: Mapping[str, Any] = attrs.field(factory=dict)
    """What the defaults came to. With the strategy's own keys, these build it again."""
    warnings: tuple[str, ...] = ()

    @abc.abstractmethod
    def start(self, key: float) -> Pricer:
        """A fresh pricer, whose randomness comes from the stream `key`."""


@attrs.frozen(kw_only=True, eq=False)
class KernelPlan(Plan):
    """A built-in strategy's kernels and opening state. Both engines can run it."""

    price: PriceKernel
    observe: ObserveKernel
    slots: Floats
    table: Floats
    shared_table: bool = False
    """The kernels only read `table`, so runs need no copy of it."""
    sees_regime: bool = False

    def start(self, key: float) -> Pricer:
        slots = self.slots.copy()
        slots[KEY] = key
        table = self.table if self.shared_table else self.table.copy()
        price = compiled(self.price, "f8(f8[::1], f8[:, ::1], f8, f8, f8)")
        observe = compiled(self.observe, "void(f8[::1], f8[:, ::1], f8, b1)")
        reveal = partial(slots.__setitem__, REGIME) if self.sees_regime else None
        return Pricer(partial(price, slots, table), partial(observe, slots, table), reveal)


def make_slots(values: Mapping[int, float]) -> Floats:
    """A strategy's opening slots: `values` by slot number, and 0 in the slots below the last."""
    slots = np.zeros(max(values, default=FIRST_SLOT - 1) + 1)
    slots[list(values)] = list(values.values())
    return slots


@attrs.frozen(slots=False)
class Strategy(Kind, abc.ABC):
    """A way of pricing, as a scenario states it."""

    oracle: ClassVar[bool] = False

    @abc.abstractmethod
    def _plan_for(self, setting: "Setting") -> Plan:
        """Fit the strategy to a market, or raise InputError."""

    def _resolved(self, plan: Plan) -> dict[str, Any]:
        """The strategy's table with its defaults filled in, as a log records it."""
        return {**self._record(), **plan.parameters}


@attrs.frozen(slots=False)
class Learner(Strategy):
    """A strategy that is never shown the demand."""

    def _plan_for(self, setting: "Setting") -> Plan:
        return self._plan(setting.info)

    @abc.abstractmethod
    def _plan(self, market: MarketInfo) -> Plan: ...
