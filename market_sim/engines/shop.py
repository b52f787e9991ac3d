"""What a behaviour or a feature is given to work with. Both classes are public."""

import functools
import math
import numbers
from typing import Any, Protocol

import numpy as np
import simpy

from market_sim._support.params import number, text, whole
from market_sim.errors import InputError, quoted, under


class Buyer:
    """One buyer, or one group."""

    def __init__(self, number: int, time: float, value: float, size: int, key: float) -> None:
        self.number = number
        """From 0, in order of arrival. Buyers who were brought have -1, -2 and so on."""
        self.time = time
        """When the buyer arrived."""
        self.value = value
        """What the demand says that one item is worth to this buyer."""
        self.size = size
        """How many items the buyer wants."""
        self._key = key

    @functools.cached_property
    def rng(self) -> np.random.Generator:
        """This buyer's own random numbers, which are the same whatever the strategy."""
        return np.random.default_rng([int(self._key), self.number % 2**63])

    def __repr__(self) -> str:
        return (
            f"Buyer(number={self.number}, time={self.time}, value={self.value}, size={self.size})"
        )


class _Engine(Protocol):
    env: simpy.Environment
    inventory: Any
    posted: float

    def ask(self, buyer: Buyer) -> simpy.Event: ...
    def buy(self, buyer: Buyer) -> bool: ...
    def price_change(self) -> simpy.Event: ...
    def bring(self, value: float, size: int) -> None: ...
    def refund(self, buyer: Buyer, share: float) -> None: ...
    def log(self, name: str, fields: dict[str, Any]) -> None: ...


class Shop:
    """The market, as an extension sees it. The stock and the money change only through this."""

    def __init__(self, engine: _Engine) -> None:
        self._engine = engine

    @property
    def env(self) -> simpy.Environment:
        """The SimPy environment: `env.now`, `env.timeout(delay)`, `env.process(generator)`."""
        return self._engine.env

    @property
    def inventory(self) -> int:
        """How many items are on sale now."""
        return int(self._engine.inventory.level)

    @property
    def price(self) -> float:
        """The price that was posted last, or math.inf if there is none."""
        return self._engine.posted

    def ask(self, buyer: Buyer) -> simpy.Event:
        """Use as `price = yield shop.ask(buyer)`. The price is math.inf if there is no offer, as
        when too few items are left. Unless the buyer buys before the next yield, that is a no."""
        return self._engine.ask(_buyer(buyer))

    def buy(self, buyer: Buyer) -> bool:
        """Buy at the price just quoted to this buyer, or else at `shop.price`. Returns False if
        there is no price or too little stock, or the season is over. A buyer buys only once."""
        return self._engine.buy(_buyer(buyer))

    def price_change(self) -> simpy.Event:
        """Use as `price = yield shop.price_change()`, to wait until another price is posted."""
        return self._engine.price_change()

    def bring(self, value: float, size: int = 1) -> None:
        """Have another buyer arrive now."""
        with under("value"):
            value = number(least=0)(value)
        with under("size"):
            size = whole(1, 10_000)(size)
        self._engine.bring(value, size)

    def refund(self, buyer: Buyer, share: float = 1.0) -> None:
        """Put a buyer's items back on sale, and pay back this share of what they cost."""
        with under("share"):
            share = number(least=0, most=1)(share)
        self._engine.refund(_buyer(buyer), share)

    def log(self, name: str, /, **fields: float | str | bool | None) -> None:
        """Write an event of your own to the log."""
        with under("name"):
            name = text(name)
        self._engine.log(name, {key: _field(key, value) for key, value in fields.items()})


def _buyer(thing: object) -> Buyer:
    if not isinstance(thing, Buyer):
        raise InputError(f"expected a buyer, not {quoted(thing)}")
    return thing


def _field(key: str, value: Any) -> object:
    value = value.item() if isinstance(value, np.generic) else value
    if value is None or isinstance(value, str | bool):
        return value
    if not isinstance(value, numbers.Real):
        raise InputError(f"must be a number, text, True, False or None, not {quoted(value)}", key)
    if isinstance(value, int) and abs(value) < 2**63:
        return value
    return float(value) if math.isfinite(value) else str(value)
