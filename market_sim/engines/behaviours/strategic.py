"""Buyers who may wait for a lower price, at the risk of a sell-out."""

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

import attrs
import numpy as np

from market_sim._support.params import list_of, number, param
from market_sim.engines.agents import Process
from market_sim.engines.extensions import Behaviour, valid_seasons
from market_sim.engines.shop import Buyer, Shop
from market_sim.errors import InputError
from market_sim.market import MarketInfo, review_times

DEFAULT_SEASONS, DEFAULT_TIMES = 10, 20
_AMOUNTS, _CHANCES = list_of(number(least=0), 1000), list_of(number(least=0, most=1), 1000)


@attrs.frozen(slots=False, kw_only=True)
class Strategic(Behaviour):
    """Buyers weigh buying now against a cheaper price later and the risk of a sell-out."""

    kind: ClassVar[str] = "strategic"
    times: Sequence[float] | None = param(
        _AMOUNTS,
        f"when buyers may come back; default each review, or {DEFAULT_TIMES} even times",
        None,
    )
    prices: Sequence[float] | None = param(
        _AMOUNTS, "the price that they expect at each of those times; default learned", None
    )
    availability: Sequence[float] | None = param(
        _CHANCES, "the chance that they expect of getting an item then; default 1, or learned", None
    )
    impatience: float = param(
        number(least=0), "a later gain is discounted at this rate for each unit of time", 0.0
    )
    share: float = param(number(least=0, most=1), "share of buyers who are willing to wait", 1.0)
    earlier_seasons: int | None = param(
        valid_seasons,
        f"seasons that they learn from; default {DEFAULT_SEASONS}, or 0 with prices",
        None,
    )

    def __attrs_post_init__(self) -> None:
        if self.times and any(a >= b for a, b in itertools.pairwise(self.times)):
            raise InputError("must rise", "times")
        for key in ("prices", "availability"):
            if (given := getattr(self, key)) and len(given) != len(self.times or ()):
                raise InputError("needs one entry for each of times", key)
        if self.availability and not self.prices:
            raise InputError(
                "needs prices too, as beliefs are either given or learned", "availability"
            )

    def _instance(self, market: MarketInfo, key: float, learned: Mapping[str, Any]) -> Any:
        return StrategicBuyers(market, self, **learned)

    def _earlier_seasons(self) -> int:
        default = 0 if self.prices else DEFAULT_SEASONS
        return default if self.earlier_seasons is None else self.earlier_seasons


class StrategicBuyers:
    """A buyer comes back at the time that promises the highest expected gain, if that beats buying
    now. Beliefs are averages over the seasons so far, of which given beliefs count as one.

    `totals` has three rows, with a column for each time: the sum of the prices seen then, their
    number, and the sum of the availabilities.
    """

    def __init__(
        self, market: MarketInfo, keys: Strategic, totals: Any = None, seasons: int = 0
    ) -> None:
        even = np.arange(DEFAULT_TIMES) * market.horizon / DEFAULT_TIMES
        self.keys, self.times = keys, np.array(keys.times or review_times(market) or even)
        self.delay = 1e-10 * market.horizon
        """Buyers come back this much late, so that rounding cannot put them before a change."""
        if totals is None:
            totals, seasons = np.zeros((3, len(self.times))), int(bool(keys.prices))
            if keys.prices:
                totals[0], totals[1], totals[2] = keys.prices, 1, keys.availability or 1
        self.totals, self.seasons = totals, seasons
        self.prices = np.where(totals[1] > 0, totals[0] / np.maximum(totals[1], 1), math.inf)
        self.availability = totals[2] / max(seasons, 1) * (self.times < market.horizon)
        self.seen_prices = np.full(len(self.times), math.inf)
        self.in_stock, self.returned, self.served = np.zeros((3, len(self.times)))

    def visit(self, buyer: Buyer, shop: Shop) -> Process:
        willing = self.keys.share == 1 or buyer.rng.random() < self.keys.share
        price = yield shop.ask(buyer)
        while True:
            later, gain = self.best_wait(buyer.value, shop.env.now) if willing else (0, 0.0)
            if buyer.value >= price and buyer.value - price >= gain:
                shop.buy(buyer)
                return
            if gain <= 0:
                return
            yield shop.env.timeout(self.times[later] - shop.env.now + self.delay)
            price = yield shop.ask(buyer)
            self.returned[later] += 1
            self.served[later] += price < math.inf

    def best_wait(self, value: float, now: float) -> tuple[int, float]:
        """The best later time to come back, as a place in `times`, and the gain expected then."""
        first = int(self.times.searchsorted(now, side="right"))
        if first == len(self.times):
            return 0, 0.0
        so_far = self.availability[first - 1] if first else 1.0  # the stock has lasted until now
        chances = np.minimum(1.0, self.availability[first:] / max(so_far, 1e-9))
        discounts = np.exp(-self.keys.impatience * (self.times[first:] - now))
        gains = chances * discounts * np.maximum(0.0, value - self.prices[first:])
        return first + int(gains.argmax()), float(gains.max())

    def start(self, shop: Shop) -> Process:
        """Note the price and the stock just after each of the times, for later seasons."""
        for place, time in enumerate(self.times.tolist()):
            yield shop.env.timeout(max(0.0, time + 2 * self.delay - shop.env.now))
            self.in_stock[place] = shop.inventory > 0
            if shop.inventory or self.served[place]:
                self.seen_prices[place] = shop.price

    def next_season(self) -> dict[str, Any]:
        seen = np.isfinite(self.seen_prices)
        got = np.where(self.returned > 0, self.served / np.maximum(self.returned, 1), self.in_stock)
        totals = self.totals + np.array([np.where(seen, self.seen_prices, 0), seen, got])
        return {"totals": totals, "seasons": self.seasons + 1}
