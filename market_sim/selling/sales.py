"""The table of the sales so far: a row for each finished period."""

import re
from datetime import date
from functools import partial
from typing import NamedTuple

import numpy as np

from market_sim._support.arrays import Floats, Ints
from market_sim.errors import InputError, quoted
from market_sim.tables.cells import is_blank, is_data
from market_sim.tables.choosing import at, label, named_place, words_in
from market_sim.tables.dates import moment
from market_sim.tables.footers import summary_label
from market_sim.tables.frames import Source
from market_sim.tables.grid import Column, cell_at, tidy
from market_sim.tables.header import Head
from market_sim.tables.numerals import rough_value
from market_sim.tables.options import option_name
from market_sim.tables.periods import days_in, period_column, time_place
from market_sim.tables.reader import Table, about, read_layout
from market_sim.tables.sales_columns import (
    SalesColumns,
    check_unit_price,
    not_found,
    price_place,
    running_total_note,
    sold_place,
)

_VISITORS = re.compile(r"(?:\w+ ){0,2}(?:visitors|visits|(?:page)?views|sessions)|offers|traffic")
_WEEK, _SHORTEST_MONTH, _LONGEST_MONTH = 7, 28, 31


class Sales(NamedTuple):
    """The finished periods, in order."""

    prices: Floats
    sold: Ints
    visitors: Floats | None
    lines: Ints
    """Where in the file each period is."""


class _Layout(NamedTuple):
    columns: list[Column]
    head: Head
    places: list[int]
    """The columns that every row needs: the price, the units sold, and any date."""


class _NotStarted(Exception):
    def __init__(self, has_visitors: bool) -> None:
        self.has_visitors = has_visitors


def no_sales(has_visitors: bool) -> Sales:
    """A season that has not started."""
    counts = np.zeros(0, np.int64)
    return Sales(np.zeros(0), counts, np.zeros(0) if has_visitors else None, counts)


def read_sales(
    source: Source, keys: SalesColumns, review_every: float, use_visitors: bool
) -> Sales:
    """Read the table, and refuse it if a period is missing or repeated."""
    recognise = partial(_layout, keys, use_visitors)
    try:
        table, layout = read_layout(
            source, keys.price_and_sold(), keys, recognise, may_be_empty=True
        )
    except _NotStarted as empty:
        return no_sales(empty.has_visitors)
    with about(source) as warnings:
        return _sales(table, layout, review_every, warnings)


def _layout(keys: SalesColumns, use_visitors: bool, head: Head, notes: list[str]) -> _Layout:
    price_column, sold_column = keys.price_and_sold()
    offers = Column(keys.offers_column, "size", "offers_column", ("visitors",), optional=True)
    if (visitors := named_place(head, offers, notes)) is None:
        fitting = [n for n in range(head.width) if _VISITORS.fullmatch(" ".join(words_in(head, n)))]
        visitors = fitting[0] if len(fitting) == 1 else None
    when = named_place(head, Column(keys.time_column, "text", "time_column"), notes)
    if when is None and (when := time_place(head, notes)) is None:
        when = named_place(head, Column(None, "text", "time_column", ("time",)), notes)
    if (price := price_place(head, price_column, notes)) is None:
        raise not_found(head, "price_column")
    free = [n for n in range(head.width) if n not in (price, visitors, when)]
    sold = named_place(head, sold_column, notes)
    if sold is None and (sold := sold_place(head, price, free, notes, guess=True)) is None:
        raise not_found(head, "sold_column")
    check_unit_price(head, price, sold, keys)
    if visitors is not None and not use_visitors:
        notes.append(
            f"did not use the visitors in column {label(head, visitors)}, as the scenario has "
            "refusals_seen = false"
        )
        visitors = None
    if not head.cells(sold):
        raise _NotStarted(visitors is not None)
    needed = [(price, at(price_column, price)), (sold, at(sold_column, sold))]
    if when is not None and head.cells(when):
        moments = set(filter(None, map(moment, head.cells(when))))
        by_clock = len({each.dmy or each.mdy for each in moments}) < len(moments) / 1.5
        needed.append((when, period_column(head, when, by_clock)))
    columns = [column._replace(needs_every_row=True) for _, column in needed]
    if visitors is not None and head.cells(visitors):
        columns.insert(2, at(offers, visitors))
    return _Layout(columns, head, [place for place, _ in needed])


def _sales(table: Table, layout: _Layout, review_every: float, warnings: list[str]) -> Sales:
    _check_none_skipped(table, layout)
    prices, sold, lines = table.columns[0], table.columns[1], table.lines
    if len(bad := np.flatnonzero((sold % 1 > 0) | (sold > 1e15))):
        raise InputError(f"line {lines[bad[0]]}: {sold[bad[0]]:g} is not a whole number of items")
    order, visitors = np.arange(len(lines)), None
    if layout.columns[-1].option == "time_column":
        order = _order(table, layout.columns[-1].cells, review_every, warnings)
    if layout.columns[2:] and layout.columns[2].option == "offers_column":
        if len(bad := np.flatnonzero(np.isnan(table.columns[2]))):
            raise InputError(
                f"line {lines[bad[0]]} has no visitors; fill them in, or set refusals_seen = false "
                "in the scenario to do without them"
            )
        visitors = table.columns[2][order]
    warnings += running_total_note(sold[order], table.names[1])
    return Sales(prices[order], sold[order].astype(np.int64), visitors, lines[order])


def _check_none_skipped(table: Table, layout: _Layout) -> None:
    """The reader skips a row with a blank. Here that would move every later period by one."""
    for line, cells in layout.head.rows:
        sold = rough_value(cell_at(cells, layout.places[1]))
        # Below the last period, there may be a total, or periods that have not finished.
        is_finished = line < table.lines[-1] or sold not in (None, 0, table.columns[1].sum())
        is_period = any(map(is_data, cells)) and not summary_label(tidy(cells[0]))
        if is_period and is_finished and line not in table.lines:
            for place, what in zip(layout.places, ("price", "number sold", "date"), strict=False):
                if is_blank(cell_at(cells, place)):
                    mend = "fill in every finished period, with a 0 if nothing sold"
                    raise InputError(f"line {line} has no {what}; {mend}")


def _order(table: Table, kind: str, review_every: float, warnings: list[str]) -> Ints:
    """The rows in the order of time. Only dates are sorted, as numbers may count down."""
    times, lines = table.columns[-1], table.lines
    if kind == "number" and (days := days_in(times)) is not None:
        times, kind = days, "date"
    order = times.argsort(kind="stable")
    if len(twice := np.flatnonzero(np.diff(times[order]) == 0)):
        first, second = lines[order[twice[0] : twice[0] + 2]]
        raise InputError(
            f"lines {first} and {second} are the same period, by column {quoted(table.names[-1])}; "
            f"give one row for each period, or pick one product's rows with {option_name('where')}"
        )
    if kind == "text":
        numbers = [re.findall(r"\d+", text) for text in table.texts[-1]]
        if not all(numbers):
            return np.arange(len(lines))
        times, kind = np.array([float(found[-1]) for found in numbers]), "number"
    if kind == "number":
        order = np.arange(len(lines))
    times, lines = times[order], lines[order]
    gaps = np.diff(times)
    if kind == "number":
        gaps[np.isin(times[:-1], (12, 52, 53)) & (times[1:] == 1)] = 1  # a new year
        if len(back := np.flatnonzero(gaps < 0)):
            where = f"line {lines[back[0] + 1]} has an earlier period than the line above it"
            raise InputError(f"{where}; put the rows in order, with the first period at the top")
        if times[0] not in (0, 1, review_every):
            warnings.append(
                f"the first row is period {times[0]:g}, and is read as the season's first"
            )
    if len(gaps):
        _check_gaps(times, lines, gaps, kind, review_every)
        if kind == "date" and gaps.min() == 1 and review_every not in (1, 24):
            warnings.append(
                f"the rows are one day apart, and each is read as a whole period of "
                f"{review_every:g} in the scenario's time; if that is wrong, add them up to one "
                "row for each review"
            )
    return order


def _check_gaps(times: Floats, lines: Ints, gaps: Floats, kind: str, review_every: float) -> None:
    """A period is as long as the shortest gap. A single gap must also be of a usual length."""
    step = gaps.min()
    is_month = kind == "date" and _SHORTEST_MONTH <= step <= _LONGEST_MONTH
    usual = np.array([1, review_every, *[_WEEK, _WEEK * review_every] * (kind == "date")])
    if len(gaps) == 1 and kind != "time" and not (is_month or np.isclose(step, usual).any()):
        step = usual[usual < step].max(initial=0) or step
    if len(wide := np.flatnonzero(gaps > 1.4 * step)):
        before, after = (
            f"{lines[n]}" + _in_brackets(times[n], kind) for n in (wide[0], wide[0] + 1)
        )
        raise InputError(
            f"a period is missing between lines {before} and {after}; add a row for it, with its "
            "price and a 0 if nothing sold"
        )


def _in_brackets(time: float, kind: str) -> str:
    if kind == "time":
        return ""
    return f" ({date.fromordinal(int(time)) if kind == 'date' else f'period {time:g}'})"
