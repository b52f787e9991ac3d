"""Dates and clock times as people write them, turned into days."""

import re
from collections.abc import Collection
from datetime import date, datetime
from typing import Any, NamedTuple

import numpy as np

from market_sim._support.arrays import Floats, Ints
from market_sim.tables.grid import BadCell, Cell, tidy
from market_sim.tables.options import option_name

_DAY = 86_400
_MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july"),
    *("august", "september", "october", "november", "december"),
)
_CLOCK = re.compile(
    r"(?:^|,? (?:at )?|(?<=\d)t)(?P<hour>\d{1,4})"
    r"(?::(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d(?:[.,]\d+)?))?|(?= ?[ap]\.?m))"
    r" ?(?:(?P<half>[ap])\.?m\.?)? ?(?P<utc>z|utc|gmt)?"
    r"(?:(?P<sign>[-+])(?P<hours>\d\d?)(?::?(?P<minutes>\d\d))?)?$"
)
_PLAIN_ISO = re.compile(r"\d{4}-\d\d-\d\d(?:[ T]\d\d:\d\d(?::\d\d(?:\.\d{1,6})?)?)?", re.ASCII)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_YEAR_FIRST = re.compile(r"(\d{4})[-/.年] ?(\d\d?)[-/.月] ?(\d\d?)[.日]?")
_YEAR_LAST = re.compile(r"(\d\d?)[-/.] ?(\d\d?)[-/.] ?(\d{4}|\d\d)")
_DAY_PART = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_NAMED = [
    re.compile(rf"{first}[-/., ]+{second}[-/., ]+(?P<year>\d{{4}}|\d\d)")
    for first, second in [(_DAY_PART, "(?P<month>[a-z]{3,})"), ("(?P<month>[a-z]{3,})", _DAY_PART)]
]


class Moment(NamedTuple):
    """A cell's day under each order (None where it does not fit), and the seconds into it."""

    dmy: int | None
    mdy: int | None
    seconds: float
    form: str
    """Which parts the cell has, such as a date or a time zone. A column's cells must agree."""


def moment(cell: Cell) -> Moment | None:
    """The readings of a cell, or None if it is no date or clock time."""
    if not isinstance(cell, str) or len(cell) > 100:
        return None
    return _iso(cell) or _free_form(_WEEKDAY.sub("", tidy(cell).lower()))


def is_clock(cell: Cell) -> bool:
    """Whether a cell is a clock time with no date."""
    at = moment(cell)
    return at is not None and "clock" in at.form


def is_whole_day(cell: Cell) -> bool:
    """Whether a cell is a date with no clock time, or with midnight."""
    at = moment(cell)
    return at is not None and at.form == "a date" and not at.seconds


def _iso(text: str) -> Moment | None:
    if text[4:5] != "-":
        return None
    try:
        at = datetime.fromisoformat(text)
    except ValueError:
        return None
    seconds = at.hour * 3600 + at.minute * 60 + at.second + at.microsecond / 1e6
    day, offset = at.toordinal(), at.utcoffset()
    if offset is None:
        return Moment(day, day, seconds, "a date")
    return Moment(day, day, seconds - offset.total_seconds(), "a date with a time zone")


def _free_form(text: str) -> Moment | None:
    clock = _CLOCK.search(text)
    day_text = text[: clock.start()] if clock else text
    seconds = _seconds(clock, dated=bool(day_text)) if clock else 0.0
    dmy, mdy = (0, 0) if clock and not day_text else _days(day_text)
    if seconds is None or (dmy is None and mdy is None):
        return None
    zone = " with a time zone" if clock and (clock["utc"] or clock["sign"]) else ""
    return Moment(dmy, mdy, seconds, ("a date" if day_text else "a clock time") + zone)


def _seconds(clock: re.Match[str], dated: bool) -> float | None:
    hour = int(clock["hour"])
    if (clock["half"] and hour > 12) or (dated and hour > 24):
        return None
    if clock["half"]:
        hour = hour % 12 + (12 if clock["half"] == "p" else 0)
    offset = int(clock["hours"] or 0) * 60 + int(clock["minutes"] or 0)
    minutes = hour * 60 + int(clock["minute"] or 0) + (offset if clock["sign"] == "-" else -offset)
    return minutes * 60 + float((clock["second"] or "0").replace(",", "."))


def _days(text: str) -> tuple[int | None, int | None]:
    if parts := _YEAR_LAST.fullmatch(text):
        first, second, year = parts.groups()
        return _day(year, int(second), first), _day(year, int(first), second)
    day = None
    if parts := _YEAR_FIRST.fullmatch(text):
        day = _day(parts[1], int(parts[2]), parts[3])
    elif parts := _NAMED[0].fullmatch(text) or _NAMED[1].fullmatch(text):
        months = (n for n, name in enumerate(_MONTHS, 1) if name.startswith(parts["month"]))
        day = _day(parts["year"], next(months, 0), parts["day"])
    return day, day


def _day(year: str, month: int, day: str) -> int | None:
    century = 0 if len(year) == 4 else 2000 if int(year) < 69 else 1900
    try:
        return date(century + int(year), month, int(day)).toordinal()
    except ValueError:
        return None


def calendar_days(cells: Collection[Cell], order: str | None) -> dict[Cell, float]:
    """The number of each cell's day, as in `date.toordinal`. Any clock time is dropped."""
    days = (_all_iso(cells) or _one_by_one(cells, order))[0]
    return dict(zip(cells, days.astype(float).tolist(), strict=True))


def days_of(cells: Collection[Cell], order: str | None, notes: list[str]) -> dict[Cell, float]:
    """Each cell as days since the midnight before the earliest."""
    days, seconds, form = _all_iso(cells) or _one_by_one(cells, order)
    start = int((days + seconds // _DAY).min())
    day = np.datetime64("0000-12-31") + np.timedelta64(start, "D") if "date" in form else "the day"
    notes.append(f"times count in days from the start of {day}{', UTC' if 'zone' in form else ''}")
    return dict(zip(cells, (days - start + seconds / _DAY).tolist(), strict=True))


def as_dates(days: Any) -> Any:
    """Numbers of days, as in `date.toordinal`, as numpy's dates and times."""
    return np.datetime64("0000-12-31") + np.round(np.multiply(days, _DAY)).astype("timedelta64[s]")


def first_day_in(notes: Collection[str]) -> int | None:
    """The day, as in `date.toordinal`, that the note of `days_of` names. It is 0 if the cells had
    only clock times, and None if there is no such note."""
    for note in notes:
        if found := re.search(r"times count in days from the start of ([\d-]{10}|the day)", note):
            return 0 if found[1] == "the day" else date.fromisoformat(found[1]).toordinal()
    return None


def _all_iso(cells: Collection[Cell]) -> tuple[Ints, Floats, str] | None:
    """A short cut for large files, if every cell is like 2026-03-04 14:30."""
    if not all(isinstance(cell, str) and _PLAIN_ISO.fullmatch(cell) for cell in cells):
        return None
    try:
        since = np.array(list(cells), "datetime64[us]") - np.datetime64("0000-12-31")
    except ValueError:
        return None
    days, microseconds = np.divmod(since.astype(np.int64), _DAY * 10**6)
    return days, microseconds / 1e6, "a date"


def _one_by_one(cells: Collection[Cell], order: str | None) -> tuple[Ints, Floats, str]:
    moments = _moments(cells)
    order = order or _shown_order(moments)
    days = [at.dmy if order == "dmy" else at.mdy for at in moments.values()]
    if None in days:
        problem = f"is not a date with {option_name('date_order', order)}, as others are"
        raise BadCell(list(moments)[days.index(None)], problem)
    seconds = np.array([at.seconds for at in moments.values()])
    return np.array(days), seconds, next(iter(moments.values())).form


def _moments(cells: Collection[Cell]) -> dict[Cell, Moment]:
    moments: dict[Cell, Moment] = {}
    form = ""
    for cell in cells:
        at = moment(cell)
        if at is None:
            raise BadCell(cell, "is not a date or a time; write it like 2026-03-04 14:30")
        form = form or at.form
        if at.form != form:
            raise BadCell(cell, f"is {at.form}, but the first is {form}; write them all alike")
        moments[cell] = at
    return moments


def _shown_order(moments: dict[Cell, Moment]) -> str:
    for at in moments.values():
        if at.dmy is None or at.mdy is None:
            return "dmy" if at.mdy is None else "mdy"
    for cell, at in moments.items():
        if at.dmy != at.mdy:
            options = f"{option_name('date_order', 'dmy')} or {option_name('date_order', 'mdy')}"
            raise BadCell(cell, f"may have the day or the month first; say which with {options}")
    return "dmy"
