"""The fast engine: feeds blocks of buyers to the loop, and adds up and logs what it did."""

import math
from typing import Any

import numpy as np

from market_sim._support.arrays import Floats, Ints
from market_sim._support.jit import CannotCompile, Native, compiled
from market_sim.demand.setting import Block, Setting, checkpoint_cuts
from market_sim.engines.loop import not_allowed, sell, sell_seasons
from market_sim.engines.outcome import ASKED, OFFERS, PRICE_BINS, REVENUE, STOCK, Outcome
from market_sim.engines.prepared import Prepared, failure
from market_sim.errors import InputError, StrategyError
from market_sim.events.writer import EventLog

_NOTHING = np.empty(0, dtype=np.int64)


class FastRun:
    """One strategy's replications, one for each key. Several must come in a single block. A log,
    or a user's class, needs a single replication."""

    def __init__(
        self, setting: Setting, strategy: Prepared, keys: Floats, log: EventLog | None = None
    ) -> None:
        self._setting, self._strategy, self._keys, self._log = setting, strategy, keys, log
        self._listed: Any = None
        if not strategy.users:
            self._pricer: Any = strategy.opening.copy()
        elif strategy.engine == "compiled":
            self._pricer = Native(strategy.instance(keys[0]))
            self._listed = setting.info.prices and np.array(setting.info.prices)
        else:
            self._pricer = strategy.instance(keys[0])
            self._listed = setting.info.prices and frozenset(setting.info.prices)
        self._checkpoints = checkpoint_cuts(setting.info)
        totals = np.zeros((len(keys), len(self._checkpoints), 4))
        totals[:, :, STOCK] = setting.info.inventory
        self.outcome = Outcome(totals, np.zeros(PRICE_BINS + 1, dtype=np.int64))

    @property
    def finished(self) -> bool:
        """Whether further buyers can change nothing."""
        return self._log is None and not self.outcome.totals[:, -1, STOCK].any()

    def play(self, block: Block) -> Floats:
        """Meet the next block of buyers. Returns the prices of the first replication."""
        outcome, stock = self.outcome, int(self.outcome.totals[0, -1, STOCK])
        posted, sales = np.empty(block.values.shape), np.empty(block.values.shape, dtype=np.int8)
        met = np.zeros(len(posted), dtype=np.int64)
        if self._strategy.users:  # if it raises, what is left unwritten shows where
            posted[:], sales[:] = np.nan, -1
        try:
            self._sell(block, stock, posted, sales, met)
        except CannotCompile:
            raise
        except (Exception, SystemExit) as error:
            if not self._strategy.users:
                raise
            buyer = int(sales[0].argmin())
            self._write(block, posted[0, : buyer + 1], stock)
            raise self._failure(block.first + buyer, error) from error
        ends, to_bin = block.times.searchsorted(self._checkpoints), PRICE_BINS / self._ceiling
        compiled(_add_up)(posted, sales, met, ends, to_bin, outcome.totals, outcome.offers_by_price)
        for row in np.flatnonzero((met < len(block.times)) & (outcome.totals[:, -1, STOCK] > 0)):
            self._write(block, np.append(posted[0, : met[0]], np.nan), stock)
            refusal = not_allowed(self._setting.info, float(posted[row, met[row]]))
            raise failure(self._strategy.label, block.first + met[row], refusal)
        self._write(block, posted[0], stock)
        return posted[0, : met[0]]

    @property
    def _ceiling(self) -> float:
        return self._setting.info.max_price

    def _sell(self, block: Block, stock: int, posted: Floats, sales: Any, met: Ints) -> None:
        pricer, left, regimes = self._pricer, block.buyers_left, None
        if self._strategy.sees_regime:
            regimes = np.zeros(len(left), np.int64) if block.regimes is None else block.regimes
        rules = regimes, self._ceiling, self._listed
        if not isinstance(pricer, Native):
            whole = left.astype(np.int64)  # a count, unlike a forecast, is shown as an int
            shown = whole.data if np.array_equal(whole, left) else left.data
            views = block.times.data, shown, block.values[0].data  # these yield Python's numbers
            met[0] = sell(pricer, stock, views, *rules, posted[0].data, sales[0].data)
            return
        restart = _NOTHING, _NOTHING, -1, _NOTHING
        if block.first == 0 and not self._strategy.users:
            key_word, keys = pricer.words.get("rng.key", -1), self._keys.view(np.int64)
            restart = pricer.memory, pricer.memory.copy(), key_word, keys
        buyers = block.times, left, np.ascontiguousarray(block.values)
        pricer.call(sell_seasons, restart, stock, buyers, *rules, (posted, sales, met))

    def _failure(self, buyer: int, error: BaseException) -> StrategyError:
        found = failure(self._strategy.label, buyer, error)
        if self._strategy.engine == "compiled":
            return StrategyError(f"{found} (the engine simpy also shows the line)")
        return found

    def _write(self, block: Block, posted: Floats, stock: int) -> None:
        """After a failure, `posted` ends at the buyer concerned, with NaN if there was no price."""
        if not (log := self._log):
            return
        forecast = self._setting.arrivals is not None
        for (buyer, time, value, left, regime), price in zip(block, posted.tolist(), strict=False):
            log.arrival(time, buyer, value, left if forecast else None, regime)
            if stock and price < math.inf:
                log.offer(time, buyer, price, value >= price)
                if value >= price:
                    stock -= 1
                    log.sale(time, buyer, price, stock)
                    if not stock:
                        log.sold_out(time)


def compile_now(setting: Setting, strategy: Prepared) -> None:
    """Compile a user's class before any work is done, or raise InputError with the way out."""
    if strategy.users and strategy.engine == "compiled":
        nobody = np.empty(0)
        try:
            FastRun(setting, strategy, np.zeros(1)).play(Block(0, nobody, nobody, np.empty((1, 0))))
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
) -> None:
    """Add a block to the totals. Checkpoint i counts the block's buyers before `ends[i]`."""
    for row in range(len(posted)):
        prices, sold, last = posted[row], sales[row], totals[row, -1]
        revenue, stock, offers, asked = last[REVENUE], last[STOCK], last[OFFERS], last[ASKED]
        start = 0
        for checkpoint in range(len(ends)):
            end = min(ends[checkpoint], met[row])
            for buyer in range(np.uint64(start), np.uint64(end)):
                price = prices[buyer]
                if price < math.inf:
                    revenue += price * sold[buyer]
                    stock -= sold[buyer]
                    offers += 1
                    asked += price
                    offers_by_price[np.uint64(np.int64(price * to_bin + 0.5))] += 1
            if ends[checkpoint]:
                now, start = totals[row, checkpoint], end
                now[REVENUE], now[STOCK], now[OFFERS], now[ASKED] = revenue, stock, offers, asked
