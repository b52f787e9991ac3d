"""A sales history as arrays. This module also allows for sell-outs, and adds up orders."""

from typing import Any, Self

import attrs
import numpy as np
from numpy.typing import NDArray

from market_sim._support.arrays import Floats, Ints
from market_sim.errors import warn
from market_sim.tables.options import option_name

_MISSING_SALES = 10
"""Last rows with no sales look sold out if the rows before them would have sold this many."""
_BUSY_DAY = 3
"""Orders are added up by day if a day sells this many on average, or if the weeks are few."""


@attrs.frozen(eq=False, kw_only=True)
class History:
    """Each array has an entry for each row, and the rows are in order of time."""

    prices: Floats
    sold: Floats
    period: Ints
    """Counted from 0. Without a column of times, it is the row's place in its group."""
    group: Ints
    visitors: Floats
    """All 1 where they are not known."""
    sold_out: NDArray[np.bool_]
    """Where this is true, the demand was at least `sold`, and may have been more."""
    controls: dict[str, Floats] = attrs.field(factory=dict)
    promotions: dict[str, Floats] = attrs.field(factory=dict)
    """Columns that look like controls, but were not named as such. They are only checked."""
    length: int
    """How many periods the file spans, with those after a sell-out."""
    is_timed: bool = False
    first_day: int | None = None
    """The date of period 0, as in `date.toordinal`."""
    days: int = 0
    """How many days a period has. It is 0 without dates."""
    unit: str = "period"
    """What a period is called."""
    has_mixed_prices: bool = False
    """Whether orders were added up whose prices differed more within a day than between days."""

    @classmethod
    def of(cls, prices: Floats, sold: Floats, **known: Any) -> Self:
        """By default each row is a period, and none sold out."""
        rows = len(sold)
        usual: dict[str, Any] = {
            "period": np.arange(rows),
            "group": np.zeros(rows, np.int64),
            "visitors": np.ones(rows),
            "sold_out": np.zeros(rows, bool),
        }
        return cls(prices=prices, sold=sold, **usual | known)

    @property
    def groups(self) -> int:
        return int(self.group.max()) + 1

    def take(self, rows: Any) -> Self:
        """Only these rows, with the groups numbered again."""
        keys = ("prices", "sold", "period", "visitors", "sold_out")
        return attrs.evolve(
            self,
            group=np.unique(self.group[rows], return_inverse=True)[1],
            controls={name: column[rows] for name, column in self.controls.items()},
            promotions={name: column[rows] for name, column in self.promotions.items()},
            **{key: getattr(self, key)[rows] for key in keys},
        )

    def priced(self) -> Self:
        """The rows that have a price and visitors, in the groups whose level can be estimated."""
        kept = (self.prices > 0) & (self.visitors > 0)
        sells = np.bincount(self.group, self.sold * kept) > 0
        has_stock = np.bincount(self.group, kept & ~self.sold_out) > 0
        return self.take(kept & (sells & has_stock)[self.group])

    def is_informative(self) -> bool:
        """Whether there are rows enough for a slope and its error."""
        uncensored = int((~self.sold_out).sum())
        return len(self.sold) > 0 and uncensored >= self.groups + len(self.controls) + 2

    def within_groups(self, column: Floats) -> Floats:
        """A column less each group's mean."""
        return column - (np.bincount(self.group, column) / np.bincount(self.group))[self.group]


def up_to_sell_out(history: History, inventory: int | None) -> tuple[History, list[str]]:
    """If all of `inventory` was sold, mark the last sales as a sell-out and drop the later rows."""
    selling = np.flatnonzero(history.sold)
    if not len(selling):
        return history, []
    last, total = history.period[selling[-1]], history.sold.sum()
    after = history.period > last
    later = len(np.unique(history.period[after]))
    periods = f"{later:,} {history.unit}{'s' * (later > 1)}"
    if total == inventory:
        floors = attrs.evolve(history, sold_out=history.sold_out | (history.period == last))
        note = f"The stock of {inventory:,} sold out, so the last sales show only a floor on demand"
        note += f", and the {periods} after them {'are' if later > 1 else 'is'} left out" * (
            later > 0
        )
        return floors.take(~after), [note + "."]
    if history.sold[~after][-7:].mean() * after.sum() > _MISSING_SALES:
        warn(
            f"nothing was sold in the last {periods}, which counts as no demand. If the item was "
            f"sold out, do not trust this fit: set {option_name('inventory', round(total))}, "
            f"or {option_name('stock_column')}"
        )
    return history, []


def added_up(orders: History) -> History:
    """From a row for each sale to a row for each group and day, or week if sales are few.

    A period's price is the mean paid. A period without sales keeps the price before it.
    """
    is_quiet = orders.sold.sum() < _BUSY_DAY * orders.length * orders.groups
    logs = orders.within_groups(np.log(orders.prices))
    day = np.unique(orders.period * orders.groups + orders.group, return_inverse=True)[1]
    within = logs - (np.bincount(day, logs) / np.bincount(day))[day]
    variance_within = within @ within / max(1, len(day) - day.max() - 1)
    step = 7 if orders.days == 1 and is_quiet and orders.length >= 70 else 1
    length, spare = divmod(orders.length, step)  # a first week that is short is dropped
    orders = orders.take(orders.period >= spare)
    groups = orders.groups
    cell = (orders.period - spare) // step * groups + orders.group

    def total(column: Any) -> Floats:
        return np.bincount(cell, column, length * groups).astype(float)

    sold = total(orders.sold)
    places = np.where(sold > 0, np.arange(len(sold)), -1).reshape(length, groups)
    latest = np.maximum.accumulate(places).ravel()
    cells = np.flatnonzero(latest >= 0)

    def mean(column: Floats) -> Floats:
        return np.asarray(total(column * orders.sold)[latest[cells]] / sold[latest[cells]])

    return History.of(
        mean(orders.prices),
        sold[cells],
        period=cells // groups,
        group=cells % groups,
        sold_out=total(orders.sold_out)[cells] > 0,
        controls={name: mean(column) for name, column in orders.controls.items()},
        length=length,
        is_timed=True,
        first_day=orders.first_day and orders.first_day + spare,
        days=orders.days * step,
        has_mixed_prices=bool(variance_within > logs.var() / 2 + 1e-12),
        unit="week" if step == 7 else orders.unit,
    )
