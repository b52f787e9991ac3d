"""A user's own strategy class. Every price that it returns is checked."""

import math
import numbers
from collections.abc import Callable

import attrs

from market_sim._support.kinds import UsersKind
from market_sim._support.streams import generator
from market_sim.errors import StrategyError, quoted
from market_sim.market import MarketInfo, State
from market_sim.strategies.protocol import Learner, Plan, Pricer


@attrs.frozen(slots=False)
class CustomStrategy(UsersKind, Learner):
    """`Class(market, rng, **keys)`, with the methods `price(state)` and `observe(price, sold)`."""

    def __attrs_post_init__(self) -> None:
        self.plugin.check(("market", "rng"), self.keys, "price", "observe")

    def _plan(self, market: MarketInfo) -> Plan:
        return _CustomPlan(strategy=self, market=market, parameters=self.plugin.defaults(self.keys))


@attrs.frozen(kw_only=True, eq=False)
class _CustomPlan(Plan):
    strategy: CustomStrategy
    market: MarketInfo

    def start(self, key: float) -> Pricer:
        instance = self.strategy.plugin.make(self.market, generator(key), self.strategy.keys)
        check = price_check(self.market)

        def price(time: float, inventory: float, buyers_left: float) -> float:
            left = int(buyers_left) if buyers_left % 1 == 0 else buyers_left
            return check(instance.price(State(time, int(inventory), left)))

        return Pricer(price, instance.observe)


def price_check(market: MarketInfo) -> Callable[[object], float]:
    """A function that returns a price as a float, or raises StrategyError if it is not allowed."""
    ceiling, listed = market.max_price, frozenset(market.prices or ())

    def check(price: object) -> float:
        if type(price) is not float:
            if isinstance(price, bool) or not isinstance(price, numbers.Real):
                raise StrategyError(f"it returned {quoted(price)}, which is not a number")
            price = float(price)
        if (price in listed if listed else 0 <= price <= ceiling) or price == math.inf:
            return price
        allowed = "one of market.prices" if listed else f"from 0 to max_price ({ceiling:g})"
        raise StrategyError(
            f"it returned {price!r}; a price is {allowed}, or math.inf for no offer"
        )

    return check
