"""The SimPy market's records: running totals, and the event log if there is one."""

from collections.abc import Generator

import numpy as np
import simpy

from market_sim.demand.setting import Arrival, Setting, checkpoints
from market_sim.engines.outcome import PRICE_BINS, Outcome
from market_sim.engines.primitives import FIRST, Alarm, Inventory
from market_sim.engines.recording import Recorder
from market_sim.events.writer import EventLog


class Ledger:
    """Records what happens, and changes nothing."""

    def __init__(
        self,
        env: simpy.Environment,
        inventory: Inventory,
        setting: Setting,
        log: EventLog | None,
        recorder: Recorder | None,
    ) -> None:
        self._recorder = recorder
        self.env, self.inventory, self.log = env, inventory, log
        self.revenue = self._asked = 0.0
        self._offers_by_price = [0] * (PRICE_BINS + 1)
        self.sold = self._offers = 0
        self._supply = setting.info.inventory
        self._to_bin = PRICE_BINS / setting.info.max_price
        self._forecast = setting.arrivals is not None
        self._totals: list[tuple[float, ...]] = []
        env.process(self._sample(checkpoints(setting.info)[:-1].tolist()))

    def arrival(self, buyer: Arrival) -> None:
        """A buyer comes."""
        if self.log:
            number, time, value, left, regime, items = buyer
            self.log.arrival(time, number, value, left if self._forecast else None, regime, items)

    def offer(self, time: float, buyer: int, price: float, accepted: bool) -> None:
        """A buyer answers."""
        self._offers += 1
        self._asked += price
        self._offers_by_price[int(price * self._to_bin + 0.5)] += 1
        if self.log:
            self.log.offer(time, buyer, price, accepted)

    def sale(self, buyer: int, price: float, items: int) -> None:
        """A buyer pays."""
        self.revenue += price * items
        self.sold += items
        if self.log:
            self.log.sale(self.env.now, buyer, price, self.inventory.level, items)

    def refund(self, amount: float, items: int) -> None:
        """A sale is undone."""
        self.revenue -= amount
        self.sold -= items

    def review(self, buyers_left: float, wanted: float, price: float) -> None:
        """The seller sets a period's price."""
        if self.log:
            self.log.review(self.env.now, self.inventory.level, buyers_left, wanted, price)

    def sold_out(self) -> None:
        """Nothing is on sale any more."""
        if self.log:
            self.log.sold_out(self.env.now)

    def note(self, event: str, **fields: object) -> None:
        """A market feature's event."""
        if self.log:
            self.log.feature(event, self.env.now, **fields)

    def close(self) -> Outcome:
        """The outcome, once nothing more can happen."""
        self._checkpoint()
        rows = np.array([self._totals], dtype=np.float64)
        return Outcome(rows[:, :, :-1].copy(), np.array(self._offers_by_price), rows[:, :, -1])

    def _sample(self, times: list[float]) -> Generator[simpy.Event, None, None]:
        for time in times:
            yield Alarm(self.env, time, FIRST)
            self._checkpoint()

    def _checkpoint(self) -> None:
        if self._recorder:
            self._recorder.at_checkpoint()
        stock = self.inventory.level
        away = self._supply - self.sold - stock
        self._totals.append((self.revenue, stock, self._offers, self._asked, away))
