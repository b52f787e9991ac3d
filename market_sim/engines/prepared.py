"""A strategy that is fitted to a setting and given an engine."""

import copy
import functools
import math
from typing import Any

import attrs
import numpy as np

from market_sim._support.jit import CannotCompile, Native
from market_sim._support.kinds import plain, record_of
from market_sim._support.plugins import describe_failure
from market_sim.demand.setting import Setting
from market_sim.engines.loop import as_price, not_allowed
from market_sim.errors import InputError, StrategyError
from market_sim.market import MarketInfo, State, mean_group_size
from market_sim.strategies.custom import CustomStrategy
from market_sim.strategies.groups import InGroups
from market_sim.strategies.protocol import Pricer, Strategy, opening_pricer

ENGINES = ("auto", "simpy", "compiled")
_ON_THE_FAST_LOOP = ("limits", "groups")
"""With the other features, things happen between one arrival and the next."""


class Prepared:
    """Making one raises InputError if the strategy does not suit the setting or the engine."""

    def __init__(self, strategy: Strategy, setting: Setting, engine: str = "auto") -> None:
        self.label, self.market = strategy.label, setting.info
        self.users = users = strategy if isinstance(strategy, CustomStrategy) else None
        """The strategy, if it is a user's class."""
        self._opening = opening = None if users else _opening(strategy, setting)
        self.sees_regime = bool(opening and opening.sees_regime)
        self.warnings = _warnings(opening, setting.info) if opening else ()
        defaults = users.plugin.defaults(users.keys) if users else opening and opening.parameters
        self.record = plain({**record_of(strategy), **(defaults or {})})
        """The strategy with its defaults filled in, as plain data."""
        self.engine = _engine(users, setting, engine)
        """Where it runs: "simpy", or on the fast loop as "compiled" or "python"."""

    @functools.cached_property
    def opening(self) -> Native:
        """A built-in strategy's state before the first buyer. Seasons work on copies of it."""
        return Native(self._opening, self_contained=True)

    def start(self, key: float) -> Pricer:
        """A pricer for one season, to be called from Python. It draws from the stream `key`."""
        if self.users:
            return _CheckedPricer(self.instance(key), self.market)
        native = self.opening.copy()
        if (word := key_word(native)) >= 0:
            native.memory.view(np.float64)[word] = key
        return _CompiledPricer(native, self.sees_regime)

    def instance(self, key: float) -> Any:
        """The user's class, made for one season."""
        assert self.users is not None
        try:
            return self.users.instance(self.market, key)
        except (Exception, SystemExit) as error:
            raise failure(self.label, "to start", error) from error


def _opening(strategy: Strategy, setting: Setting) -> Pricer:
    pricer = opening_pricer(strategy, setting)
    if pricer.follows_limits or not setting.info.groups:
        return pricer
    size, in_groups = mean_group_size(setting.info), copy.copy(setting)
    in_groups.info = attrs.evolve(setting.info, inventory=math.ceil(setting.info.inventory / size))
    return InGroups(opening_pricer(strategy, in_groups), size)


def _warnings(pricer: Pricer, market: MarketInfo) -> tuple[str, ...]:
    found = list(pricer.warnings)
    if market.limits and not pricer.follows_limits:
        found.append("it learns by changing the price, and does not plan for market.limits")
    if not (market.refusals_seen or pricer.follows_limits):
        found.append("it learns from refusals, so it fails when market.refusals_seen is false")
    return tuple(found)


def key_word(pricer: Native) -> int:
    """Where a built-in strategy's memory has the key of its random stream, or -1."""
    return next((word for path, word in pricer.words.items() if path.endswith("rng.key")), -1)


def _engine(users: CustomStrategy | None, setting: Setting, asked: str) -> str:
    waiting = [name for name in setting.market.features if name not in _ON_THE_FAST_LOOP]
    features = " or ".join(f"market.{name}" for name in waiting)
    if features and asked == "compiled":
        problem = f"the compiled engine cannot run {features}"
        raise InputError(f"{problem}; choose the engine auto or simpy")
    if features or asked == "simpy":
        return "simpy"
    return "python" if users and asked == "auto" and not users.asks_to_be_compiled else "compiled"


def at_step(buyer: int | None, time: float) -> str:
    """Words for when a strategy was called: for a buyer, or without one at a review."""
    return f"at the review of time {time:g}" if buyer is None else f"at buyer {buyer}"


def failure(strategy: str, when: str, error: BaseException) -> StrategyError:
    """The error that stops a run when a strategy raises `error`."""
    cause = error if isinstance(error, StrategyError | CannotCompile) else describe_failure(error)
    return StrategyError(f"strategy {strategy!r} failed {when}: {cause}")


class _CheckedPricer(Pricer):
    """A user's instance, with a check on every price that it returns."""

    def __init__(self, instance: Any, market: MarketInfo) -> None:
        self._instance, self._market = instance, market
        self._listed = frozenset(market.prices or ())

    def price(self, state: State) -> float:
        if state.buyers_left % 1 == 0:
            state.buyers_left = int(state.buyers_left)
        price, listed = as_price(self._instance.price(state)), self._listed
        if price in listed if listed else 0 <= price <= self._market.max_price:
            return price
        if price == math.inf:
            return price
        raise not_allowed(self._market, price)

    def observe(self, price: float, sold: bool) -> None:
        self._instance.observe(price, sold)


class _CompiledPricer(Pricer):
    """A built-in strategy's compiled methods."""

    def __init__(self, native: Native, sees_regime: bool) -> None:
        self.sees_regime = sees_regime
        self._reveal = native.bound(_reveal, "(i8,)") if sees_regime else None
        self._price = native.bound(_price, "(f8, i8, f8)")
        self._observe = native.bound(_observe, "(f8, b1)")

    def price(self, state: State) -> float:
        price: float = self._price(state.time, state.inventory, state.buyers_left)
        return price

    def observe(self, price: float, sold: bool) -> None:
        self._observe(price, sold)

    def reveal(self, regime: int) -> None:
        if self._reveal:
            self._reveal(regime)


def _price(pricer: Pricer, time: float, inventory: int, buyers_left: float) -> float:
    return pricer.price(State(time, inventory, buyers_left))


def _observe(pricer: Pricer, price: float, sold: bool) -> None:
    pricer.observe(price, sold)


def _reveal(pricer: Pricer, regime: int) -> None:
    pricer.reveal(regime)
