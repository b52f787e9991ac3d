"""Signs that a history's rows are not what the fit takes them for."""

from collections.abc import Iterator

import numpy as np

from market_sim._support.arrays import Ints
from market_sim.fitting.history.periods import History
from market_sim.tables.options import option_name

_FAR = 8
"""A number may be mistyped if it is this many times all the others."""
_FEW_ROWS = 10
"""Fewer rows than this do not show what is usual."""


def oddities(history: History, lines: Ints, are_orders: bool) -> Iterator[str]:
    """A warning for each sign. `lines` says where in the file each row is."""
    if len(lines) >= _FEW_ROWS:
        yield from _stray_rows(history, lines)
    if are_orders:
        return
    sold, unit = history.sold, history.unit
    if len(np.unique(history.period * history.groups + history.group)) < len(sold):
        yield (
            f"several rows have the same {unit}, and are fitted with one level; if they are "
            f"different stores or products, set {option_name('group_column')}"
        )
    # Where a period may sell as little as 1, some would have sold nothing.
    if 0 < sold.min() <= 1 and len(sold) < 0.95 * history.length * history.groups:
        yield (
            f"some {unit}s are missing, and no row has 0 sold. If nothing sold then, add those "
            "rows, each with its price: without them, buyers seem to mind the price less than "
            "they do"
        )
    sizes, rows = np.unique(sold[~history.sold_out], return_counts=True)
    if len(rows) > 4 and rows[-1] >= 5 * rows[-3:-1].mean() and not history.sold_out.any():
        yield (
            f"{rows[-1]:,} rows sold exactly {sizes[-1]:.15g}, and none sold more. If they sold "
            f"out, do not trust this fit: give the stock in {option_name('stock_column')}"
        )


def _stray_rows(history: History, lines: Ints) -> Iterator[str]:
    """One mistyped price, count or date can decide the whole fit."""
    for what, column in [
        ("price is far above", history.prices),
        ("price is far below", 1 / history.prices),
        ("number sold is far above", history.sold),
    ]:
        second, first = np.partition(column, -2)[-2:]
        if first >= _FAR * second > 0:
            yield f"line {lines[column.argmax()]}: the {what} all others; is it mistyped?"
    gaps = np.diff(history.period)
    if gaps.max() > max(_FEW_ROWS, history.length / 2):
        before, after = lines[gaps.argmax() :][:2]
        yield (
            f"lines {before} and {after} are {gaps.max():,} {history.unit}s apart, with no row "
            "between them; is a date mistyped?"
        )
