"""The column that says which day, week or other period a row is."""

import re
from datetime import date, datetime

import numpy as np

from market_sim._support.arrays import Floats
from market_sim.tables.choosing import at, label, name_of, places_named, words_in
from market_sim.tables.dates import is_clock, is_whole_day, moment
from market_sim.tables.grid import Column, folded
from market_sim.tables.header import Head
from market_sim.tables.numerals import numeral
from market_sim.tables.options import option_name

_PERIOD = "date|day|week|wk|month|period|quarter|year"
_TIME_OF_SALE = re.compile(r"order(?:ed)?|created|book(?:ed|ing)|purchased?|sale|sold|invoice")
_COUNTS_DOWN = re.compile(
    r"\blead|\b(?:before|until|till|remaining|left|ahead|advance|prior|countdown|dbd|dtd)\b"
    r"|(?:day|hour|week|time)s? ?(?:to|out|before|until|left)"
)
_SERIAL_DATES = (
    (30_000, 60_000, 1, date(1899, 12, 30)),
    (6e8, 4e9, 86_400, date(1970, 1, 1)),
    (6e11, 4e12, 86_400_000, date(1970, 1, 1)),
)
"""Spreadsheet days, Unix seconds and milliseconds: their range, how many make a day, and day 0."""


def period_places(head: Head) -> list[int]:
    """The columns that may say which period a row is."""
    named = places_named(head, re.compile(f"{_PERIOD}|hour"))
    return [n for n in range(head.width) if n in named or head.mostly(n, is_whole_day)]


def time_place(head: Head, notes: list[str]) -> int | None:
    """The column of dates, or else the only one that numbers the periods.

    Among several columns of dates, it is the first whose name says that it is the sale's.
    """
    if dates := [n for n in range(head.width) if _holds_dates(head, n)]:
        varying = [n for n in dates if len(set(head.cells(n))) > 1] or dates
        place = next((n for n in places_named(head, _TIME_OF_SALE) if n in varying), varying[0])
        if len(varying) > 1:
            advice = f"if that is wrong, set {option_name('time_column')}"
            notes.append(f"took the dates from column {label(head, place)}; {advice}")
        return place
    numbered = [
        n
        for n in places_named(head, re.compile(f"{_PERIOD}|created|timestamp"))
        if not {"of", "per", "price", "sold", "sales", "units"} & set(words_in(head, n))
        and head.mostly(n, lambda cell: re.search(r"\d", str(cell)))
    ]
    year = year_place(head)
    numbered = [n for n in numbered if n != year] or numbered
    return numbered[0] if len(numbered) == 1 else None


def year_place(head: Head) -> int | None:
    """The column of years, beside which weeks or months may start again at 1."""
    years = (n for n in range(head.width) if folded(name_of(head, n)) == "year")
    return next((n for n in years if head.mostly(n, numeral)), None)


def period_column(head: Head, place: int, by_clock: bool) -> Column:
    """How to read this column: as numbers, dates or labels, or `by_clock` as times of the day."""
    column = at(Column(None, "text", "time_column"), place)
    if head.mostly(place, numeral):
        return column._replace(cells="number")
    if by_clock:
        return column._replace(cells="time")
    return column._replace(cells="date") if _holds_dates(head, place) else column


def _holds_dates(head: Head, place: int) -> bool:
    return head.mostly(place, lambda cell: moment(cell) and not is_clock(cell))


def counts_down(name: str) -> bool:
    """Whether a column's name says that it holds the time left, as 'days before' does."""
    return bool(_COUNTS_DOWN.search(folded(name)))


def days_in(numbers: Floats) -> Floats | None:
    """Each number's day, as in `date.toordinal`, if all are dates such as 20260304 or 46085."""
    for low, high, per_day, start in _SERIAL_DATES:
        if low < numbers.min() <= numbers.max() < high:
            return np.floor(numbers / per_day) + start.toordinal()
    if not 19_000_000 < numbers.min() <= numbers.max() < 22_000_000:
        return None
    distinct, place = np.unique(numbers, return_inverse=True)
    try:
        days = [datetime.strptime(f"{n:.0f}", "%Y%m%d").toordinal() for n in distinct]
    except ValueError:
        return None
    return np.array(days, float)[place]
