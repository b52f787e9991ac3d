"""A user's own strategy class."""

from typing import Any

import attrs

from market_sim._support.kinds import UsersKind
from market_sim._support.streams import generator
from market_sim.market import MarketInfo
from market_sim.strategies.protocol import Strategy


@attrs.frozen(slots=False)
class CustomStrategy(UsersKind, Strategy):
    """`Class(market, rng, **keys)`, with the methods `price(state)` and `observe(price, sold)`."""

    def __attrs_post_init__(self) -> None:
        self.plugin.check(
            ("market", "rng"), self.keys, "price", "observe", optional=("recorded_values",)
        )

    @property
    def asks_to_be_compiled(self) -> bool:
        """Whether the class has the line `compiled = True`."""
        return getattr(self.plugin.load(), "compiled", False) is True

    def instance(self, market: MarketInfo, key: float) -> Any:
        """The class, made for a season with the random stream `key`."""
        return self.plugin.make(market, generator(key), self.keys)

    def _pricer(self, market: MarketInfo) -> Any:
        return self.instance(market, 0.0)
