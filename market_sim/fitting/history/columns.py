"""Which columns of a sales history to read, and whether a row is a period or an order."""

import re
from collections import Counter
from typing import NamedTuple

import attrs
import numpy as np

from market_sim._support.arrays import Floats
from market_sim._support.params import list_of, param
from market_sim.errors import InputError
from market_sim.tables.cells import answer
from market_sim.tables.choosing import (
    at,
    is_plausible,
    label,
    listing,
    name_of,
    named_place,
    places_named,
    words_in,
)
from market_sim.tables.dates import moment
from market_sim.tables.grid import HEAD_ROWS, Column, cell_at
from market_sim.tables.header import Head
from market_sim.tables.numerals import numeral, rough_value
from market_sim.tables.options import column_name, option_name, split_condition
from market_sim.tables.periods import days_in, period_column, time_place, year_place
from market_sim.tables.sales_columns import (
    PROMOTION,
    SalesColumns,
    check_unit_price,
    has_order_numbers,
    not_found,
    price_place,
    sold_place,
)
from market_sim.tables.tallies import is_named_like_a_count

_SOLD_OUT = re.compile(r"(?:is |was )?(?:(?:sold|sell|stock) ?out|out of stock|oos)")
_GROUP = re.compile(
    r"store|shop|retailer|brand|product|item|lineitem|article|sku|region|outlet|branch|location"
    r"|venue|category|ticket|description"
)
_LABEL_WORDS = {"name", "id", "no", "number", "code", "type", "sku", "title"}
_WEEKS_IN_A_YEAR = 53
_STOCK = re.compile(r"stock|inventory|capacity|available")


def _names(value: object) -> tuple[str | int, ...]:
    return list_of(column_name, 20)(value if isinstance(value, list | tuple) else [value])


@attrs.frozen(slots=False, kw_only=True)
class HistoryColumns(SalesColumns):
    """The further columns that a history may have."""

    stock_column: str | int | None = param(column_name, "the stock at the period's start", None)
    group_column: str | int | None = param(column_name, "the store or brand", None)
    control_column: tuple[str | int, ...] | None = param(_names, "what else moves sales", None)


class HistoryLayout(NamedTuple):
    """Each column's `option` says what it is for. Some, such as "promotion", have no key."""

    columns: list[Column]
    are_orders: bool


def history_layout(keys: HistoryColumns, head: Head, notes: list[str]) -> HistoryLayout:
    """The columns that were chosen, and those that can be found."""
    columns = [
        Column(choice, "text" if key == "group_column" else "size", key)
        for key in ("offers_column", "stock_column", "group_column")
        if (choice := getattr(keys, key)) is not None
    ]
    columns += [_control(head, choice, "control_column") for choice in keys.control_column or ()]
    price_column, sold_column = keys.price_and_sold()
    price, sold = price_place(head, price_column, notes), named_place(head, sold_column, notes)
    taken = {price, sold, *(named_place(head, column, []) for column in columns)}
    when = named_place(head, Column(keys.time_column, "text", "time_column"), notes)
    if when is None and (found := time_place(head, notes)) not in taken:
        when = found
    free = [n for n in range(head.width) if n not in {*taken, when}]
    if when is None and keys.sold_column is None and has_order_numbers(head):
        advice = f"set {option_name('time_column')} to their dates, so that they can be added up"
        raise InputError(f"looks like a list of orders; {advice}; {listing(head)}")

    times = np.zeros(0) if when is None else _times(head, when)
    year = year_place(head)
    if (
        year is not None
        and year in free
        and when is not None
        and head.mostly(when, numeral)
        and np.nanmax(times) <= _WEEKS_IN_A_YEAR
    ):
        columns.append(Column(year + 1, "number", "year"))
        times = times + _WEEKS_IN_A_YEAR * _times(head, year)
    units = sold_place(head, price, free, [], guess=True) if sold is None else sold
    by_clock = _is_evenly_spaced_within_days(times) and not has_order_numbers(head)
    may_be_orders = when is not None and not (by_clock or keys.offers_column or keys.stock_column)
    are_orders = may_be_orders and _are_orders(head, times, units, keys)
    if sold is None:
        sold = sold_place(head, price, free, notes, guess=not are_orders)
    if sold is None and not are_orders:
        raise not_found(head, "sold_column")
    if sold is None and units is not None:
        advice = f"if {label(head, units)} is the quantity, set {option_name('sold_column')}"
        notes.append(f"took each order to be of one unit; {advice}")
    if sold is not None:
        if price is None:
            raise not_found(head, "price_column")
        check_unit_price(head, price, sold, keys)
        columns.append(at(sold_column, sold)._replace(may_be_negative=True))
    if when is not None:
        columns.append(period_column(head, when, by_clock))
    free, promotions = [n for n in free if n != sold], places_named(head, PROMOTION)
    for n in free:
        is_flag = is_plausible(head, n, "answer")
        if is_flag and not keys.stock_column and _SOLD_OUT.fullmatch(" ".join(words_in(head, n))):
            notes.append(f"took column {label(head, n)} to mark the periods that sold out")
            columns.append(Column(n + 1, "answer", "sold_out", optional=True))
        elif n in promotions:
            if all(numeral(cell) or answer(cell) is not None for cell in head.cells(n)):
                columns.append(_control(head, n + 1, "promotion"))
        elif hint := _hint(head, n, keys):
            notes.append(f"did not use column {label(head, n)}; {hint}")
    # Where each row is one sale of one unit, its only amount is the price, whatever it is called.
    price_column = price_column if price is None else at(price_column, price)
    return HistoryLayout([price_column, *columns], are_orders)


def _control(head: Head, choice: str | int, option: str) -> Column:
    column = Column(choice, "text", option, optional=True)
    place = named_place(head, column, [])
    assert place is not None
    return column._replace(cells="number") if head.mostly(place, numeral) else column


def _times(head: Head, place: int) -> Floats:
    """Roughly the time of each of the first rows: in days, or a number for each label."""
    cells = [cell_at(row, place) for _, row in head.rows]
    if head.mostly(place, numeral):
        numbers = np.array(list(map(rough_value, cells)), float).clip(-1e100, 1e100)
        days = days_in(np.nan_to_num(numbers, nan=np.nanmin(numbers)))
        return numbers if days is None else days
    times = {
        cell: (found.dmy or found.mdy or 0) + found.seconds / 86_400 if found else float(n)
        for n, (cell, found) in enumerate(zip(cells, map(moment, cells), strict=True))
    }
    return np.array([times[cell] for cell in cells])


def _is_evenly_spaced_within_days(times: Floats) -> bool:
    """Whether the rows are hours or other parts of a day, one row for each."""
    gaps = np.diff(np.sort(times)).round(6)
    step = gaps.min(initial=1)
    return bool(0 < step < 1 and np.mean(gaps == step) > 0.5)


def _are_orders(head: Head, times: Floats, units: int | None, keys: HistoryColumns) -> bool:
    """Whether a row is one sale, and not one period of one group.

    Orders come several to a day, or have clock times. They also have order numbers or small
    quantities, or their number differs from day to day as that of stores does not.
    """
    group = named_place(head, Column(keys.group_column, "text", "group_column"), [])
    groups = [None if group is None else cell_at(row, group) for _, row in head.rows]
    rows_a_day = list(Counter(zip(np.floor(times), groups, strict=True)).values())
    has_clock = len(set((times % 1).round(6))) > len(times) / 2 + 1
    if max(rows_a_day) == 1 and not has_clock:
        return False
    if has_order_numbers(head) or units is None or (has_clock and max(rows_a_day) > 1):
        return True
    whole_days = rows_a_day[:-1] or rows_a_day
    counts = [count for cell in head.cells(units) if (count := rough_value(cell) or 0) >= 0] or [0]
    is_small = min(counts) == 1 and np.median(counts) <= 3
    return bool(is_small or np.var(whole_days) > np.mean(whole_days) / 2)


def _hint(head: Head, place: int, keys: HistoryColumns) -> str | None:
    """What to do about an unused column that may matter."""
    name, words = name_of(head, place), words_in(head, place)
    is_number = head.mostly(place, numeral)
    if is_number and any(map(_STOCK.fullmatch, words)) and not keys.stock_column:
        return f"if it is the stock at each period's start, set {option_name('stock_column', name)}"
    # A long file may be sorted by store, so that its first rows show only one.
    may_vary = len(set(head.cells(place))) > 1 or len(head.rows) > HEAD_ROWS - 10
    filters = [Column(split_condition(text)[0], "text", "where") for text in keys.where or ()]
    if not (words and may_vary) or place in (named_place(head, c, []) for c in filters):
        return None
    if is_number and is_named_like_a_count(words[-1]) and not keys.offers_column:
        return f"to do so, set {option_name('offers_column', name)}"
    if "discount" in words:
        return "the price must be what buyers paid, after any discount"
    if "status" in words:
        return f"leave out any cancelled sales with {option_name('where')}"
    if _GROUP.fullmatch(words[0]) and set(words[1:]) <= _LABEL_WORDS and not keys.group_column:
        return f"if the rows are of several kinds, set {option_name('group_column', name)}"
    return None
