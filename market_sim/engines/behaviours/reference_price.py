"""Buyers who compare a price with those of the past."""

from collections.abc import Mapping
from typing import Any, ClassVar

import attrs

from market_sim._support.params import number, param
from market_sim.engines.extensions import Behaviour
from market_sim.engines.shop import Buyer
from market_sim.market import MarketInfo


@attrs.frozen(slots=False, kw_only=True)
class ReferencePrice(Behaviour):
    """Buyers remember past prices, and mind a rise more than they like a cut."""

    kind: ClassVar[str] = "reference-price"
    memory: float = param(
        number(least=0, most=1), "share of the reference price that is kept after each offer", 0.95
    )
    loss: float = param(number(least=0), "value lost for each unit above the reference price", 1.0)
    gain: float = param(number(least=0), "value gained for each unit below it", 0.5)
    start: float | None = param(
        number(least=0), "the reference price at first; default the first price offered", None
    )

    def _instance(self, market: MarketInfo, key: float, learned: Mapping[str, Any]) -> Any:
        return ReferencePriceBuyers(self)


class ReferencePriceBuyers:
    """All buyers share one reference price: an exponential average of the prices offered."""

    def __init__(self, keys: ReferencePrice) -> None:
        self.keys, self.reference = keys, keys.start

    def accepts(self, buyer: Buyer, price: float) -> bool:
        keys, reference = self.keys, price if self.reference is None else self.reference
        self.reference = reference + (1 - keys.memory) * (price - reference)
        weight = keys.loss if price > reference else keys.gain
        return buyer.value + weight * (reference - price) >= price

    def recorded_values(self) -> dict[str, float | None]:
        return {"reference_price": self.reference}
