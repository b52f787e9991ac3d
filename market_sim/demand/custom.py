"""A user's own value process. Every output is checked."""

import attrs
import numpy as np

from market_sim._support.arrays import Floats
from market_sim._support.kinds import UsersKind
from market_sim._support.params import number
from market_sim._support.plugins import reporting_failure
from market_sim._support.streams import Purpose, generator, stream_key
from market_sim.demand.values import Demand, Draw, Values
from market_sim.errors import under
from market_sim.market import MarketInfo

_AMOUNT = number(least=0)


@attrs.frozen(slots=False)
class CustomDemand(UsersKind, Demand):
    """`Class(market, rng, **keys)`, with a method `value(time)`."""

    def __attrs_post_init__(self) -> None:
        self.plugin.check(("market", "rng"), self.keys, "value")

    def _values(self, market: MarketInfo) -> Values:
        return _CustomValues(self, market)


class _CustomValues(Values):
    laws = ()

    def __init__(self, demand: CustomDemand, market: MarketInfo) -> None:
        self._demand, self._market = demand, market

    def open(self, seed: int, replications: range) -> Draw:
        demand, market = self._demand, self._market
        rng = generator(stream_key(seed, replications.start, Purpose.VALUES))
        with reporting_failure(f"demand {demand.label!r}"):
            process = demand.plugin.make(market, rng, demand.keys)

        def draw(first: int, times: Floats) -> tuple[Floats, None]:
            values: list[float] = []
            with reporting_failure(f"demand {demand.label!r}", first, values), under("its value"):
                values.extend(_AMOUNT(process.value(time)) for time in times.tolist())
            return np.minimum([values], market.max_price), None

        return draw
