"""What a strategy is.

A `Strategy` holds the keys that a scenario states. In a given market it makes a `Pricer`: the
object with `price` and `observe` that plays one season. Ours are written as a user writes one, and
are compiled. So they allocate their arrays in `__init__`, and each attribute keeps its first type.
"""

import abc
from collections.abc import Callable, Mapping
from typing import Any, ClassVar

import attrs

from market_sim._support.arrays import Floats
from market_sim._support.kinds import Kind
from market_sim.demand.arrivals.clocks import Clock, IndependentClock, Listed
from market_sim.demand.setting import Setting
from market_sim.market import MarketInfo, State

Forecaster = Callable[[Floats], Floats]
"""The number of buyers that the seller expects before each time."""


RECORDED_PRICES = 40


def recorded_beliefs(
    prices: Floats, rates: Floats, low: Floats, high: Floats, worth: float
) -> dict[str, Any]:
    """What `auto` records: the sales rate at some prices with a 90% band, and what one more item
    would add to the profit."""
    band = {"sales_rate_low": low, "sales_rate_high": high}
    return {"prices": prices, "sales_rate": rates, **band, "item_worth": worth}


class Pricer(abc.ABC):
    """A strategy's state during one season."""

    parameters: Mapping[str, Any] = {}
    """What the defaults came to. With the strategy's own keys, these build it again."""
    warnings: tuple[str, ...] = ()
    allows_for_rules = False
    """Whether it allows for limits, groups and unseen refusals by itself, or has no need to."""
    allows_for_reviews = False
    """Whether it allows for `review_every`, if not for the other limits."""
    sees_regime = False
    """Whether it is an oracle that must be told, through `reveal`, which law a value follows."""

    @abc.abstractmethod
    def price(self, state: State) -> float:
        """A price, or math.inf for no offer. It is asked only while an item is on sale."""

    def observe(self, price: float, sold: bool) -> None:  # noqa: B027
        """Hear an answer. With market features it may come late, out of order, or never."""

    def reveal(self, regime: int) -> None:  # noqa: B027
        """Learn which of the demand's laws the next buyer's value follows."""


@attrs.frozen(slots=False)
class Strategy(Kind, abc.ABC):
    """A way of pricing, as a scenario states it."""

    oracle: ClassVar[bool] = False

    @abc.abstractmethod
    def _pricer(self, market: Any) -> Pricer:
        """The opening state in a `MarketInfo`, or for an oracle in a `Setting`; or InputError."""

    def _pricer_with_forecast(self, market: MarketInfo, buyers_before: Forecaster) -> Pricer:
        """The same, for a strategy that also uses the forecast of when buyers come."""
        return self._pricer(market)


def opening_pricer(strategy: Strategy, setting: Setting) -> Pricer:
    """Only an oracle is shown the demand."""
    if strategy.oracle:
        return strategy._pricer(setting)  # noqa: SLF001
    return strategy._pricer_with_forecast(setting.info, forecast_of(setting.clock))  # noqa: SLF001


def forecast_of(clock: Clock) -> Forecaster:
    """The seller knows the rate of Poisson arrivals, and expects any others at an even pace."""
    if isinstance(clock, IndependentClock) and not isinstance(clock, Listed):
        return clock.buyers_before
    return lambda times: clock.expected * times / clock.horizon
