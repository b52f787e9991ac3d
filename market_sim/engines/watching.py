"""Call an extension's methods so that a failure or a wrong answer names it and its line."""

import inspect
import math
from collections.abc import Callable, Generator
from typing import Any, TypeGuard

import numpy as np
import simpy

from market_sim._support.plugins import describe_failure
from market_sim.engines.loop import price_check
from market_sim.engines.shop import Buyer
from market_sim.errors import InputError, RunError, StrategyError, quoted
from market_sim.market import MarketInfo

_NOT_THEIRS = (RunError, StrategyError)
"""These already say who failed."""


class WatchedEnvironment(simpy.Environment):
    """For markets with extensions, which may start processes of their own."""

    def timeout(self, delay: float = 0, value: Any = None) -> simpy.Timeout:
        """SimPy would take NaN, and would let a numpy number become the time."""
        if not 0 <= delay <= math.inf:
            raise ValueError(f"a delay must be 0 or more, not {delay}")
        return simpy.Timeout(self, float(delay), value)

    def process(self, generator: Any) -> simpy.Process:
        """SimPy rebuilds a process's exception from its arguments, which can lose it."""
        if not is_process(generator):
            raise TypeError(f"a process must be a generator, not {quoted(generator)}")
        return simpy.Process(self, _watched_process("a process of an extension", self, generator))


def _watched_process(
    label: str, env: simpy.Environment, steps: Generator[simpy.Event, Any, Any]
) -> Generator[simpy.Event, Any, Any]:
    """`yield from steps`, except that a yield of something that is no event fails on its line."""
    resume: Callable[[Any], object] = steps.send
    value: object = None
    try:
        while True:
            if not isinstance(event := resume(value), simpy.Event):
                problem = f"it yielded {quoted(event)}, but can wait only for an event, such as"
                resume, value = steps.throw, TypeError(f"{problem} shop.env.timeout(1)")
                continue
            try:
                resume, value = steps.send, (yield event)
            except Exception as error:  # such as an interrupt, which the process may handle
                resume, value = steps.throw, error
    except StopIteration as end:
        return end.value
    except _NOT_THEIRS:
        raise
    except (Exception, SystemExit) as error:
        raise extension_failure(label, env, error) from error


def is_process(answer: object) -> TypeGuard[Generator[simpy.Event, Any, Any]]:
    """Whether a hook returned a generator, for SimPy to run."""
    return inspect.isgenerator(answer)


def watched(
    label: str, name: str, method: Callable[..., Any], env: simpy.Environment, market: MarketInfo
) -> Callable[..., Any]:
    """`method`, which may return a generator, with its answers checked."""
    check = price_check(market) if name == "adjust_price" else _CHECKS.get(name)

    def checked(answer: object) -> object:
        try:
            return check(answer) if check else answer
        except (InputError, StrategyError) as error:
            raise RunError(f"{label} failed at time {env.now:g}: in {name}, {error}") from None

    def process(steps: Generator[simpy.Event, Any, Any]) -> Any:
        return checked((yield from _watched_process(label, env, steps)))

    def call(*arguments: object) -> object:
        try:
            answer = method(*arguments)
        except _NOT_THEIRS:
            raise
        except (Exception, SystemExit) as error:
            raise extension_failure(label, env, error) from error
        may_wait = name not in ("accepts", "context", "adjust_price")
        return process(answer) if may_wait and is_process(answer) else checked(answer)

    return call


def extension_failure(label: str, env: simpy.Environment, error: BaseException) -> RunError:
    """The error that stops a run when an extension raises `error`."""
    return RunError(f"{label} failed at time {env.now:g}: {describe_failure(error)}")


def _yes_or_no(answer: object) -> bool:
    if not isinstance(answer, bool | np.bool_):
        raise InputError(f"it returned {quoted(answer)}, which is neither True nor False")
    return bool(answer)


def _not_the_buyer(answer: object) -> object:
    if isinstance(answer, Buyer):
        raise InputError("it returned the buyer, which would show the seller the value")
    return answer


_CHECKS: dict[str, Callable[[object], object]] = {
    "accepts": _yes_or_no,
    "checkout": _yes_or_no,
    "context": _not_the_buyer,
}
