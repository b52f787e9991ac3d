"""The compiled engine: feeds blocks of buyers to the loop, and logs what it did."""

import math

import numpy as np

from market_sim._support.arrays import Floats
from market_sim.demand.setting import Block, Setting, checkpoint_cuts
from market_sim.engines.loop import loop_for
from market_sim.engines.outcome import PRICE_BINS, STOCK, Outcome, failure
from market_sim.events.writer import EventLog
from market_sim.strategies.protocol import KernelPlan

_NO_KEYS = np.empty(0)


class CompiledRun:
    """One strategy's replications, one per key. Several must come in a single block; a log needs
    a single replication."""

    def __init__(
        self, setting: Setting, label: str, plan: KernelPlan, keys: Floats, log: EventLog | None
    ) -> None:
        self._setting, self._label, self._keys, self._log = setting, label, keys, log
        self._loop = loop_for(plan.price, plan.observe, plan.sees_regime)
        self._sees_regime = plan.sees_regime
        self._opening = plan.slots, plan.table[:0] if plan.shared_table else plan.table
        self._state = plan.slots.copy(), plan.table if plan.shared_table else plan.table.copy()
        self._checkpoints = checkpoint_cuts(setting.info)
        totals = np.zeros((len(keys), len(self._checkpoints), 4))
        totals[:, :, STOCK] = setting.info.inventory
        self.outcome = Outcome(totals, np.zeros(PRICE_BINS + 1, dtype=np.int64))

    @property
    def finished(self) -> bool:
        """Whether further buyers can change nothing."""
        return self._log is None and not self.outcome.totals[:, -1, STOCK].any()

    def play(self, block: Block) -> None:
        """Meet the next block of buyers."""
        outcome, stock = self.outcome, int(self.outcome.totals[0, -1, STOCK])
        regimes, posted = block.regimes, np.empty(len(block.times))
        if regimes is None:
            regimes = np.zeros(len(posted) if self._sees_regime else 0, dtype=np.int64)
        failed = self._loop(
            self._opening,
            self._state,
            self._keys if block.first == 0 else _NO_KEYS,
            (block.times, block.buyers_left, regimes, np.ascontiguousarray(block.values)),
            block.times.searchsorted(self._checkpoints),
            self._setting.info.max_price,
            (outcome.totals, outcome.offers_by_price, posted),
        )
        if self._log:
            self._write(self._log, block, posted[: None if failed < 0 else failed], stock)
        if failed >= 0:
            raise failure(self._label, block.first + failed, f"it returned {posted[failed]}")

    def _write(self, log: EventLog, block: Block, posted: Floats, stock: int) -> None:
        forecast = self._setting.arrivals is not None
        for (buyer, time, value, left, regime), price in zip(block, posted.tolist(), strict=False):
            log.arrival(time, buyer, value, left if forecast else None, regime)
            if stock and price != math.inf:
                log.offer(time, buyer, price, value >= price)
                if value >= price:
                    stock -= 1
                    log.sale(time, buyer, price, stock)
                    if not stock:
                        log.sold_out(time)
