"""`check_strategy`: does a strategy keep the protocol?"""

import itertools
import math
from collections import deque
from collections.abc import Iterator, Mapping
from typing import Any

import attrs

from market_sim._support.params import flag, table_of
from market_sim._support.plugins import describe_failure
from market_sim._support.streams import Purpose, stream_key, stream_keys
from market_sim.demand.distributions import Beta, Discrete, Uniform
from market_sim.demand.setting import Setting
from market_sim.engines.fast import FastRun, compile_now
from market_sim.engines.prepared import Prepared
from market_sim.errors import InputError, StrategyError, under
from market_sim.market import Market
from market_sim.strategies.catalogue import STRATEGIES
from market_sim.strategies.custom import CustomStrategy
from market_sim.strategies.protocol import Strategy

_MOST_BUYERS = 2000
"""A longer season is cut short, so that a check is always quick."""
_KEYS_USED = ("buyers", "inventory", "max_price", "prices", "unit_cost", "salvage")
_MARKETS = (
    Market(buyers=200, inventory=40),
    Market(buyers=200, inventory=40, max_price=250),
    Market(buyers=50, inventory=1),
    Market(buyers=50, inventory=80),
    Market(buyers=1, inventory=1),
)


@attrs.frozen
class _Trial:
    setting: Setting
    buyers: str
    delay: int = 0
    """How many later buyers are served before the strategy hears of a sale."""

    def __str__(self) -> str:
        info = self.setting.info
        size = f"buyers = {info.buyers}, inventory = {info.inventory}"
        return f"{size}, max_price = {info.max_price:g} and {self.buyers}"


def check_strategy(
    strategy: object, market: Market | Mapping[str, Any] | None = None, *, compiled: bool = False
) -> None:
    """Raise StrategyError unless a strategy posts valid prices, repeats itself for a seed, and
    keeps no state from one run to another.

    `strategy` is what a scenario takes: your class, "file.py:Class", a built-in, or a table with
    `kind` and keys. It plays short seasons of several sizes, at ceilings of 1 and 250, with buyers
    who all buy, who never buy, and whose purchases are heard of late. Give `market` to use its
    size, ceiling, price list and costs instead.

    With `compiled=True`, or if your class has the line `compiled = True`, it must also compile,
    and post the same prices when compiled as it does in Python.
    """
    with under("strategy"):
        built = STRATEGIES.build(strategy)
    with under("market"):
        markets = _MARKETS if market is None else [table_of(Market)(market)]
    with under("compiled"):
        compiled = flag(compiled) or (
            isinstance(built, CustomStrategy) and built.asks_to_be_compiled
        )
    prepared_for, refusals = [], []
    for trial in itertools.chain.from_iterable(map(_trials, markets)):
        try:
            prepared_for.append((trial, Prepared(built, trial.setting)))
        except InputError as refusal:  # such as a fixed price above this market's ceiling
            refusals.append(refusal)
    if not prepared_for:
        raise refusals[0]
    for trial, prepared in prepared_for:
        try:
            _check(trial, prepared)
            if compiled and prepared.users and not trial.delay:
                _check_compiled(trial, built, list(_season(trial, prepared, seed=1)))
        except StrategyError as error:
            raise StrategyError(f"{built.label} fails with {trial}: {error}") from error.__cause__


def _trials(market: Market) -> Iterator[_Trial]:
    market = Market(**{key: getattr(market, key) for key in _KEYS_USED})
    plain = Setting(market, Uniform())
    yield _Trial(plain, "uniform values")
    yield _Trial(Setting(market, Beta(2, 20)), "low values")
    yield _Trial(Setting(market, Discrete([0])), "values of 0")
    yield _Trial(Setting(market, Discrete([plain.info.max_price])), "values at the ceiling")
    yield _Trial(plain, "sales that are heard of late", delay=7)


def _check(trial: _Trial, prepared: Prepared) -> None:
    first = list(_season(trial, prepared, seed=1))
    if list(_season(trial, prepared, seed=1)) != first:
        raise StrategyError(
            "a second run with the same seed posted other prices; draw only from `rng`, and keep "
            "state on the instance, not in the class, a default argument or a global"
        )
    side_by_side = zip(
        _season(trial, prepared, seed=1),
        itertools.chain(_season(trial, prepared, seed=2), itertools.repeat(math.inf)),
        strict=False,
    )
    if [price for price, _ in side_by_side] != first:
        raise StrategyError(
            "its prices changed when another run went on beside it; keep state on the instance, "
            "not in the class or a global"
        )


def _check_compiled(trial: _Trial, strategy: Strategy, plain: list[float]) -> None:
    setting = trial.setting
    prepared = Prepared(strategy, setting, "compiled")
    try:
        compile_now(setting, prepared)
    except InputError as error:
        raise StrategyError(str(error)) from None
    run = FastRun(setting, prepared, stream_keys(1, range(1), Purpose.STRATEGY))
    prices = run.play(next(setting.buyers(1, range(1)))).tolist()
    for buyer, (ours, theirs) in enumerate(zip(plain, prices, strict=False)):
        if not math.isclose(ours, theirs, rel_tol=1e-9):
            raise StrategyError(
                f"at buyer {buyer}, it posted {ours!r} in Python and {theirs!r} when compiled. "
                "Compiled whole numbers have only 64 bits, and sums and round() may differ"
            )


def _season(trial: _Trial, prepared: Prepared, seed: int) -> Iterator[float]:
    """The prices of one run, each once its buyer has been dealt with."""
    setting, buyer = trial.setting, 0
    stock = setting.info.inventory
    buyers = itertools.chain.from_iterable(setting.buyers(seed, range(1)))
    unheard: deque[tuple[int, float]] = deque()
    try:
        pricer = prepared.start(stream_key(seed, 0, Purpose.STRATEGY))
        for buyer, time, value, left, *_ in itertools.islice(buyers, _MOST_BUYERS):
            if not stock:
                return
            price = pricer.price(time, stock, left)
            if value >= price:
                stock -= 1
                unheard.append((buyer + trial.delay, price))
            elif price < math.inf:
                pricer.observe(price, False)
            while unheard and unheard[0][0] <= buyer:
                pricer.observe(unheard.popleft()[1], True)
            yield price
    except StrategyError as error:
        raise StrategyError(f"at buyer {buyer}, {error}") from None
    except (Exception, SystemExit) as error:
        raise StrategyError(f"at buyer {buyer}, it raised {describe_failure(error)}") from error
