"""The fast engine: feeds blocks of buyers to the loop, and adds up and logs what it did."""

import functools
import math
import threading
from typing import Any, NamedTuple, NoReturn

import numpy as np
from numpy.typing import NDArray

from market_sim._support.arrays import Floats, Ints
from market_sim._support.jit import CannotCompile, Native, compiled, unsigned
from market_sim.demand.setting import Block, Setting, checkpoint_cuts
from market_sim.engines.loop import (
    NO_OFFER,
    UNWRITTEN,
    Rules,
    not_allowed,
    sell,
    sell_by_rules,
    sell_seasons,
)
from market_sim.engines.outcome import ASKED, OFFERS, PRICE_BINS, REVENUE, STOCK, Outcome
from market_sim.engines.prepared import Prepared, at_step, failure, key_word, recorded_values_of
from market_sim.engines.recording import Recorder
from market_sim.engines.steps import ReviewInserter, no_buyers, split
from market_sim.errors import InputError, StrategyError
from market_sim.events.writer import EventLog
from market_sim.market import MarketInfo

_NOTHING = np.empty(0, dtype=np.int64)
_THREAD = threading.local()


class _Written(NamedTuple):
    """What the loop writes down, with a row for each replication and a column for each step."""

    wanted: Floats
    posted: Floats
    sales: NDArray[np.int16]
    met: Ints
    """How many steps each replication took."""


class FastRun:
    """One strategy's replications, one for each key. Several must come in a single block. A log,
    or a user's class, needs a single replication."""

    def __init__(
        self,
        setting: Setting,
        strategy: Prepared,
        keys: Floats,
        log: EventLog | None = None,
        recorder: Recorder | None = None,
    ) -> None:
        market = setting.info
        self._setting, self._strategy, self._keys, self._log = setting, strategy, keys, log
        self._reviews = setting.reviews and ReviewInserter(setting.reviews)
        self._pricer: Any
        self._listed: Any = None
        if not strategy.users:
            self._pricer = strategy.opening.copy()
        elif strategy.engine == "compiled":
            self._pricer = strategy.native_instance(keys[0])
            self._listed = market.prices and np.array(market.prices)
        else:
            self._pricer = strategy.instance(keys[0])
            self._listed = market.prices and frozenset(market.prices)
        self._rules: Any = None
        if market.limits or market.groups or not market.refusals_seen:
            is_native = isinstance(self._pricer, Native)
            self._rules = _native_rules(market).copy() if is_native else Rules(market)
        self._checkpoints, self._buyers, self._started = checkpoint_cuts(market), 0, False
        self._recorder = recorder
        if recorder and (source := recorded_values_of(self._pricer)):
            recorder.sources[f"strategy {strategy.label!r}"] = source
        totals = np.zeros((len(keys), len(self._checkpoints), 4))
        totals[:, :, STOCK] = market.inventory
        self.outcome = Outcome(totals, np.zeros(PRICE_BINS + 1, dtype=np.int64))

    @property
    def finished(self) -> bool:
        """Whether further buyers can change nothing."""
        return self._log is None and not self.outcome.totals[:, -1, STOCK].any()

    def play(self, block: Block) -> Floats:
        """Meet the next block of buyers. Returns the prices wanted in the first replication, in an
        array that the next call overwrites."""
        steps = self._reviews.with_reviews(block) if self._reviews else block
        self._buyers += len(block.times)
        while (recorder := self._recorder) and recorder.done < len(self._checkpoints):
            if (end := int(steps.times.searchsorted(self._checkpoints[recorder.done]))) == len(
                steps.times
            ):
                break
            before, steps = split(steps, end)
            self._play_steps(before)
            recorder.sample()
        return self._play_steps(steps)

    def _play_steps(self, steps: Block) -> Floats:
        market, outcome = self._setting.info, self.outcome
        stock, shape = int(outcome.totals[0, -1, STOCK]), steps.values.shape
        wanted, posted, sales = _scratch(shape)
        posted, met = posted if self._rules else wanted, np.zeros(shape[0], dtype=np.int64)
        written = _Written(wanted, posted, sales, met)
        if self._strategy.users:  # if it raises, what is left unwritten shows where
            wanted[:], posted[:], written.sales[:] = np.nan, np.nan, UNWRITTEN
        try:
            self._sell(steps, stock, written)
        except (Exception, SystemExit) as error:
            if isinstance(error, CannotCompile) or not self._strategy.users:
                raise
            self._fail(steps, stock, written, int(written.sales[0].argmin()), error)
        ends, to_bin = steps.times.searchsorted(self._checkpoints), PRICE_BINS / market.max_price
        row = compiled(_add_up)(*written[1:], ends, to_bin, outcome.totals, outcome.offers_by_price)
        if row >= 0:
            refusal = not_allowed(market, float(wanted[row, met[row]]))
            posted[0, met[row]] = np.nan
            self._fail(steps, stock, written, int(met[row]), refusal)
        self._write(steps, stock, written, shape[1])
        self._started = True
        return wanted[0, : met[0]]

    def finish(self) -> None:
        """Hold the reviews after the last buyer, where anyone can tell, and finish recording."""
        watched = self._log or self._recorder or self._strategy.users
        if watched and self._reviews and not self._reviews.finished:
            self.play(no_buyers(self._buyers))
        while self._recorder and self._recorder.done < len(self._checkpoints):
            self._recorder.sample()

    def compile(self) -> None:
        """Compile the loop without playing. Raises CannotCompile."""
        nothing = np.empty((1, 0))
        met = np.zeros(1, dtype=np.int64)
        self._sell(no_buyers(), 0, _Written(nothing, nothing, nothing.astype(np.int16), met))

    def _sell(self, steps: Block, stock: int, written: _Written) -> None:
        pricer, rules, left, regimes = self._pricer, self._rules, steps.buyers_left, None
        if self._strategy.sees_regime:
            regimes = np.zeros(len(left), np.int64) if steps.regimes is None else steps.regimes
        checks = regimes, self._setting.info.max_price, self._listed
        sizes = steps.sizes
        if sizes is None:
            sizes = np.ones(steps.values.shape if rules else (0, 0), dtype=np.int64)
        if isinstance(pricer, Native):
            restart = _NOTHING, _NOTHING, -1, _NOTHING
            if not (self._started or self._strategy.users):
                keys = self._keys.view(np.int64)
                restart = pricer.memory, pricer.memory.copy(), key_word(pricer), keys
            columns = steps.times, left, np.ascontiguousarray(steps.values), sizes
            pricer.call(sell_seasons, rules, restart, stock, columns, *checks, tuple(written))
            return
        whole = left.astype(np.int64)  # a count, unlike a forecast, is shown as an int
        shown = whole.data if np.array_equal(whole, left) else left.data
        views = steps.times.data, shown, steps.values[0].data  # these yield Python's own numbers
        rows = written.wanted[0].data, written.posted[0].data, written.sales[0].data
        if rules:
            met = sell_by_rules(pricer, rules, stock, (*views, sizes[0].data), *checks, rows)
        else:
            met = sell(pricer, stock, views, *checks, *rows[1:])
        written.met[0] = met

    def _fail(
        self, steps: Block, stock: int, written: _Written, step: int, error: BaseException
    ) -> NoReturn:
        self._write(steps, stock, written, step + 1)
        sizes = np.ones(step + 1) if steps.sizes is None else steps.sizes[0]
        buyer = steps.first + int(np.count_nonzero(sizes[:step])) if sizes[step] else None
        found = failure(self._strategy.label, at_step(buyer, steps.times[step]), error)
        has_line = isinstance(error, StrategyError) or ", line " in str(found)
        if self._strategy.engine == "compiled" and not has_line:
            found = StrategyError(f"{found} (the engine simpy also shows the line)")
        raise found from error

    def _write(self, steps: Block, stock: int, written: _Written, count: int) -> None:
        """Log the first `count` steps. The last has NaN as its price if the strategy gave none."""
        if not (log := self._log):
            return
        forecast, buyer = self._setting.arrivals is not None, steps.first
        prices = written.wanted[0, :count].tolist(), written.posted[0, :count].tolist()
        for step, wanted, price in zip(steps, *prices, strict=False):
            _, time, value, left, regime, items = step
            if not items:
                if stock and not math.isnan(price):
                    log.review(time, stock, left, wanted, price)
                continue
            log.arrival(time, buyer, value, left if forecast else None, regime, items)
            if stock and price < math.inf:
                if wanted != price and not self._reviews:
                    log.feature("price_limited", time, buyer=buyer, wanted=wanted, price=price)
                log.offer(time, buyer, price, value >= price)
                if value >= price:
                    stock -= items
                    log.sale(time, buyer, price, stock, items)
                    if not stock:
                        log.sold_out(time)
            buyer += 1


def _scratch(shape: tuple[int, ...]) -> tuple[NDArray[Any], ...]:
    """Each thread keeps its arrays, as getting fresh memory takes as long as the loop itself."""
    if len(getattr(_THREAD, "arrays", [()])[0]) < (size := math.prod(shape)) + 1:
        _THREAD.arrays = tuple(np.empty(2 * size + 1, kind) for kind in (float, float, np.int16))
    return tuple(array[:size].reshape(shape) for array in _THREAD.arrays)


@functools.lru_cache(maxsize=8)
def _native_rules(market: MarketInfo) -> Native:
    return Native(Rules(market), self_contained=True)


def compile_now(setting: Setting, strategy: Prepared) -> None:
    """Compile a user's class before any work is done, or raise InputError with the way out."""
    if strategy.users and strategy.engine == "compiled":
        try:
            FastRun(setting, strategy, np.zeros(1)).compile()
        except CannotCompile as error:
            asked = strategy.users.asks_to_be_compiled
            plain = "remove `compiled = True`" if asked else "choose the engine auto"
            problem = f"{strategy.label} cannot be compiled: {error}"
            raise InputError(
                f"{problem}. Change that line, or {plain} to run it in Python"
            ) from None


def _add_up(
    posted: Floats,
    sales: Any,
    met: Ints,
    ends: Ints,
    to_bin: float,
    totals: Floats,
    offers_by_price: Ints,
) -> int:
    """Add a block to the totals. Checkpoint i counts the block's steps before `ends[i]`.

    Returns the first row that stopped early with stock left, as at a price not allowed, or -1.
    """
    for row in range(len(posted)):
        prices, sold, last = posted[row], sales[row], totals[row, -1]
        revenue, stock, offers, asked = last[REVENUE], last[STOCK], last[OFFERS], last[ASKED]
        start, posted_last, run = 0, math.inf, 0
        for checkpoint in range(len(ends)):
            end, items = min(ends[checkpoint], met[row]), 0
            for step in range(unsigned(start), unsigned(end)):
                price, count = prices[step], sold[step]
                if (count == NO_OFFER) | (price == math.inf):
                    continue
                if price != posted_last:  # offers are counted a run of equal prices at a time
                    _count(offers_by_price, posted_last * to_bin, run)
                    offers, posted_last, run = offers + run, price, 0
                revenue += price * count
                asked += price
                items += count
                run += 1
            if ends[checkpoint]:
                now, start, stock = totals[row, checkpoint], end, stock - items
                now[REVENUE], now[STOCK], now[ASKED] = revenue, stock, asked
                now[OFFERS] = offers + run
        _count(offers_by_price, posted_last * to_bin, run)
        if stock and met[row] < len(prices):
            return row
    return -1


def _count(offers_by_price: Ints, place: float, offers: int) -> None:
    if offers:
        offers_by_price[int(place + 0.5)] += offers
