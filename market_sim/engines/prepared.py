"""A strategy that is fitted to a setting and given an engine."""

import contextlib
import copy
import functools
import math
import numbers
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import attrs
import numpy as np

from market_sim._support.jit import CannotCompile, Native
from market_sim._support.kinds import UsersKind, plain, record_of
from market_sim._support.plugins import describe_failure
from market_sim.demand.setting import Setting
from market_sim.engines.loop import price_check
from market_sim.errors import InputError, StrategyError
from market_sim.market import (
    MarketInfo,
    State,
    StateWithContext,
    limits_beyond_reviews,
    mean_group_size,
)
from market_sim.strategies.custom import CustomStrategy
from market_sim.strategies.deliveries import counting_deliveries
from market_sim.strategies.groups import InGroups
from market_sim.strategies.protocol import Pricer, Strategy, opening_pricer

ENGINES = ("auto", "simpy", "compiled")
RECORDED_SEASONS = 20
_ON_THE_FAST_LOOP = ("limits", "groups")
"""With the other features, things happen between one arrival and the next."""


class Methods(NamedTuple):
    """A pricer's methods, compiled or not, as the SimPy seller calls them."""

    price: Callable[[float, int, float], float]
    """(time, inventory, buyers_left)"""
    observe: Callable[[float, bool], None]
    tell: Callable[[int, Any], None] | None = None
    """(regime, context), before `price`. Only an oracle learns the regime."""
    recorded_values: Callable[[], Mapping[str, Any]] | None = None


class Prepared:
    """Making one raises InputError if the strategy does not suit the setting or the engine."""

    def __init__(self, strategy: Strategy, setting: Setting, engine: str = "auto") -> None:
        self.label, self.market, self._setting = strategy.label, setting.info, setting
        self.users = users = strategy if isinstance(strategy, CustomStrategy) else None
        """The strategy, if it is a user's class."""
        self._opening = opening = None if users else _opening(strategy, setting)
        self.sees_regime = bool(opening and opening.sees_regime)
        self.warnings = _warnings(opening, setting.info) if opening else ()
        if strategy.oracle and setting.extensions:
            blind = "it is told the demand but not the behaviour or the features"
            self.warnings += (f"{blind}, so it assumes passive buyers and may be far from best",)
        defaults = users.plugin.defaults(users.keys) if users else opening and opening.parameters
        self.record = plain({**record_of(strategy), **(defaults or {})})
        """The strategy with its defaults filled in, as plain data."""
        self.engine = _engine(users, setting, engine)
        """Where it runs: "simpy", or on the fast loop as "compiled" or "python"."""
        records = hasattr(users.plugin.load() if users else opening, "recorded_values")
        own_code = (records and users) or any(isinstance(e, UsersKind) for e in setting.extensions)
        self.recorded_seasons = (
            RECORDED_SEASONS if own_code else int(records or bool(setting.behaviour))
        )
        """How many of the first replications are recorded."""
        self.records_sparsely = not (users or setting.extensions)
        """Nobody asked for `auto`'s beliefs, so they are kept cheap: about 20 checkpoints do."""
        self.learned: dict[int, Mapping[str, Any]] = {}
        """By seed, what the behaviour has learned from its earlier seasons with this strategy."""

    @functools.cached_property
    def opening(self) -> Native:
        """A built-in strategy's state before the first buyer. Seasons work on copies of it."""
        return Native(self._opening, self_contained=True)

    def start(self, key: float) -> Methods:
        """A new season's pricer, which draws from the stream `key`."""
        if self.users:
            return _checked(self.instance(key), self.market, self._setting.behaviour is not None)
        native, restocks = self.opening.copy(), self._setting.market.restocks
        if (word := key_word(native)) >= 0:
            native.memory.view(np.float64)[word] = key
        price, observe = native.bound(_price, "(f8, i8, f8)"), native.bound(_observe, "(f8, b1)")
        if restocks:
            price = counting_deliveries(price, restocks, self.market.horizon)
        reveal = native.bound(_reveal, "(i8,)") if self.sees_regime else None
        tell = None if reveal is None else lambda regime, context: reveal(regime)
        return Methods(price, observe, tell, recorded_values_of(native))

    def instance(self, key: float) -> Any:
        """The user's class, made for one season."""
        assert self.users is not None
        try:
            return self.users.instance(self.market, key)
        except (Exception, SystemExit) as error:
            raise failure(self.label, "to start", error) from error

    def native_instance(self, key: float) -> Native:
        """The same, for compiled code."""
        instance = self.instance(key)
        for name, placeholder in self._late_attributes.items():
            if not hasattr(instance, name):
                setattr(instance, name, placeholder)
        return Native(instance)

    @functools.cached_property
    def _late_attributes(self) -> dict[str, object]:
        """Compiled code must know each attribute's type, also of those that `__init__` leaves out.
        One offer in plain Python shows them."""
        trial, market = self.instance(0.0), self.market
        at_first = set(dir(trial))
        with contextlib.suppress(Exception):  # a real run will report it
            trial.observe(trial.price(State(0.0, max(1, market.inventory), market.buyers)), False)
        later = {name: getattr(trial, name) for name in set(dir(trial)) - at_first}
        return {name: _emptied(value) for name, value in later.items()}


def _emptied(value: object) -> object:
    if isinstance(value, np.ndarray):
        return np.zeros((0,) * value.ndim, value.dtype)
    return type(value)() if isinstance(value, numbers.Number | np.bool_) else value


def _opening(strategy: Strategy, setting: Setting) -> Pricer:
    pricer = opening_pricer(strategy, setting)
    if pricer.allows_for_rules or not setting.info.groups:
        return pricer
    size, in_groups = mean_group_size(setting.info), copy.copy(setting)
    in_groups.info = attrs.evolve(setting.info, inventory=math.ceil(setting.info.inventory / size))
    return InGroups(opening_pricer(strategy, in_groups), size)


def _warnings(pricer: Pricer, market: MarketInfo) -> tuple[str, ...]:
    found = list(pricer.warnings)
    unplanned = limits_beyond_reviews(market) if pricer.allows_for_reviews else market.limits
    if unplanned and not pricer.allows_for_rules:
        found.append("it learns by changing the price, and does not plan for market.limits")
    if not (market.refusals_seen or pricer.allows_for_rules):
        found.append("it learns from refusals, so it fails when market.refusals_seen is false")
    return tuple(found)


def key_word(pricer: Native) -> int:
    """Where a built-in strategy's memory has the key of its random stream, or -1."""
    return next((word for path, word in pricer.words.items() if path.endswith("rng.key")), -1)


def recorded_values_of(pricer: Any) -> Callable[[], Mapping[str, Any]] | None:
    """A pricer's method of that name, if it has one. It runs in Python, even if the rest is
    compiled, on a copy of the state."""
    if not isinstance(pricer, Native):
        return getattr(pricer, "recorded_values", None)
    if hasattr(pricer.layout.cls, "recorded_values"):
        return lambda: pricer.snapshot().recorded_values()
    return None


def _engine(users: CustomStrategy | None, setting: Setting, asked: str) -> str:
    waiting = [name for name in setting.market.features if name not in _ON_THE_FAST_LOOP]
    own = ["a behaviour"] * bool(setting.behaviour) + ["features"] * bool(setting.features)
    features = " or ".join([*(f"market.{name}" for name in waiting), *own])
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


def _checked(instance: Any, market: MarketInfo, has_context: bool) -> Methods:
    """A user's instance, with a check on every price that it returns."""
    check, context = price_check(market), None

    def price(time: float, inventory: int, buyers_left: float) -> float:
        left = int(buyers_left) if buyers_left % 1 == 0 else buyers_left
        if context is None:
            return check(instance.price(State(time, inventory, left)))
        return check(instance.price(StateWithContext(time, inventory, left, context)))

    def tell(regime: int, told: Any) -> None:
        nonlocal context
        context = told

    recorded = getattr(instance, "recorded_values", None)
    return Methods(price, instance.observe, tell if has_context else None, recorded)


def _price(pricer: Pricer, time: float, inventory: int, buyers_left: float) -> float:
    return pricer.price(State(time, inventory, buyers_left))


def _observe(pricer: Pricer, price: float, sold: bool) -> None:
    pricer.observe(price, sold)


def _reveal(pricer: Pricer, regime: int) -> None:
    pricer.reveal(regime)
