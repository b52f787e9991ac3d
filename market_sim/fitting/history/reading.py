"""From a table to a sales history: which columns to read, and which rows to keep."""

import re
from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple

import attrs
import numpy as np

from market_sim._support.arrays import Floats, Ints
from market_sim._support.params import list_of, param
from market_sim.demand.answers.layouts.layout import PRICE_NAMES, at, places_named, words_in
from market_sim.demand.answers.layouts.sales_history import PROMOTION, holds_dates, time_place
from market_sim.demand.answers.layouts.single_offers import QUANTITY
from market_sim.errors import InputError, printable, quoted, warn
from market_sim.fitting.history.periods import History, added_up, up_to_sell_out
from market_sim.tables.cells import ANY_QUANTITY, answer, is_data
from market_sim.tables.choosing import is_plausible, label, listing, name_of, named_place
from market_sim.tables.dates import is_whole_day
from market_sim.tables.frames import Source
from market_sim.tables.grid import Column, folded, some_lines
from market_sim.tables.header import Head
from market_sim.tables.numerals import numeral, rough_value
from market_sim.tables.options import TableOptions, column_name, option_name
from market_sim.tables.reader import Table, read_layout
from market_sim.tables.tallies import is_named_like_a_count

SOLD_NAMES = ("sold", "units sold", "units", "quantity", "qty")
_MONEY = {"amount", "spend", "spent", "sales"}
_NOT_UNITS = {"id", "no", "nr", "number", "price", "cost", "revenue", "left", "stock", "value"}
_ORDER = re.compile(r"(?:order|invoice|transaction|receipt|booking) ?(?:id|no\.?|nr|number|#)?")
_HINTS = {
    "group_column": re.compile(r"store|shop|retailer|brand|product|sku|region|outlet|branch"),
    "stock_column": re.compile(r"stock|inventory|capacity"),
}
_UNITS = {1: "day", 7: "week", 30: "month"}
_SPREADSHEET_DAY_0 = datetime(1899, 12, 30).toordinal()
_MOST_LABELS = 24
_MOST_PERIODS = 2_000_000
"""Groups times periods, when orders are added up."""


def _names(value: object) -> tuple[str | int, ...]:
    return list_of(column_name, 20)(value if isinstance(value, list | tuple) else [value])


@attrs.frozen(slots=False, kw_only=True)
class HistoryColumns(TableOptions):
    """The user's choice of columns. The price, the units and the time are found if left out."""

    price_column: str | int | None = param(column_name, "the price", None)
    sold_column: str | int | None = param(column_name, "the units sold", None)
    time_column: str | int | None = param(column_name, "the period's date or number", None)
    offers_column: str | int | None = param(column_name, "the period's visitors", None)
    stock_column: str | int | None = param(column_name, "the stock at the period's start", None)
    group_column: str | int | None = param(column_name, "the store or brand", None)
    control_column: tuple[str | int, ...] | None = param(_names, "what else moves sales", None)


class _Layout(NamedTuple):
    columns: list[Column]
    are_orders: bool


def read_history(
    source: Source, keys: HistoryColumns, inventory: int | None
) -> tuple[History, list[str]]:
    """The rows that say something of demand, and notes on those that were left out."""
    likely = [
        Column(keys.price_column, "amount", "price_column", PRICE_NAMES),
        Column(keys.sold_column, "size", "sold_column", SOLD_NAMES),
    ]
    table, layout = read_layout(source, likely, keys, lambda h, n: _layout(h, likely, keys, n))
    try:
        history, notes = _history(table, layout, inventory)
    except InputError as error:
        raise InputError(f"{printable(source)}: {error}") from None
    return history, notes


def _layout(head: Head, likely: list[Column], keys: HistoryColumns, notes: list[str]) -> _Layout:
    price, sold = likely
    priced = [n for n in range(head.width) if "price" in words_in(head, n)]
    if len(priced) == 1 and named_place(head, price, []) is None:
        price = at(price, priced[0])
    columns = [price] + [
        Column(choice, "text" if key == "group_column" else "size", key)
        for key in ("offers_column", "stock_column", "group_column")
        if (choice := getattr(keys, key)) is not None
    ]
    columns += [_control(head, choice, "control_column") for choice in keys.control_column or ()]
    time = Column(keys.time_column, "text", "time_column")
    when = time_place(head) if keys.time_column is None else named_place(head, time, notes)
    taken = {named_place(head, column, []) for column in columns}
    if when is not None and (keys.time_column is not None or when not in taken):
        time = time._replace(cells="number") if head.mostly(when, numeral) else time
        columns.append(at(time._replace(cells="date") if holds_dates(head, when) else time, when))
    else:
        when = None
    free = [n for n in range(head.width) if n not in {*taken, when}]
    units = named_place(head, sold, notes)
    are_orders = when is not None and _are_orders(head, when, units, free)
    if when is None and keys.sold_column is None and _has_order_numbers(head, free):
        advice = f"set {option_name('time_column')} to their dates, so that they can be added up"
        raise InputError(f"looks like a list of orders; {advice}; {listing(head)}")
    if units is None:
        units = units_place(head, free, are_orders, notes)
    if units is not None:
        columns.append(at(sold, units))
    elif not are_orders:
        advice = f"set {option_name('sold_column')} to the column of units sold"
        raise InputError(f"{advice}; {listing(head)}")
    free = [n for n in free if n != units]
    for n in set(places_named(head, PROMOTION)) & set(free):
        if all(numeral(cell) or answer(cell) is not None for cell in head.cells(n)):
            columns.append(_control(head, n + 1, "promotion"))
    notes.extend(_hints(head, keys, free))
    return _Layout(columns, are_orders and not (keys.offers_column or keys.stock_column))


def _control(head: Head, choice: str | int, option: str) -> Column:
    column = Column(choice, "text", option, optional=True)
    place = named_place(head, column, [])
    assert place is not None
    return column._replace(cells="number") if head.mostly(place, numeral) else column


def _has_order_numbers(head: Head, places: list[int]) -> bool:
    return any(_ORDER.fullmatch(folded(name_of(head, n))) for n in places)


def _are_orders(head: Head, when: int, units: int | None, free: list[int]) -> bool:
    """Whether a row is one sale: days repeat, and the rows have order numbers or small counts."""
    times = head.cells(when)
    is_whole = head.mostly(
        when, lambda cell: is_whole_day(cell) or (rough_value(cell) or 0.5) % 1 == 0
    )
    has_clock = not is_whole and head.mostly(when, is_data)
    if len(set(times)) == len(times) and not has_clock:
        return False
    if _has_order_numbers(head, free):
        return True
    if (units := units_place(head, free, True, []) if units is None else units) is None:
        return True
    counts = [rough_value(cell) or 0 for cell in head.cells(units)] or [0]
    return min(counts) == 1 and float(np.median(counts)) <= 3


def units_place(head: Head, free: list[int], are_orders: bool, notes: list[str]) -> int | None:
    """A column named like a quantity, or else the only one with numbers other than 0 and 1."""
    numbers = [
        n
        for n in free
        if is_plausible(head, n, "amount")
        and not _ORDER.fullmatch(folded(name_of(head, n)))
        and (words_in(head, n)[:2] == ["number", "of"] or not _NOT_UNITS & set(words_in(head, n)))
    ]
    named = [n for n in places_named(head, QUANTITY) if n in numbers]
    places = [n for n in named if not _MONEY & set(words_in(head, n))]
    if not places and not are_orders:
        places = named or [n for n in numbers if not is_plausible(head, n, "answer")]
    if len(places) != 1:
        return None
    advice = f"if that is wrong, set {option_name('sold_column')}"
    if "sold" not in words_in(head, places[0]):
        notes.append(f"took the units sold from column {label(head, places[0])}; {advice}")
    return places[0]


def _hints(head: Head, keys: HistoryColumns, free: list[int]) -> Iterator[str]:
    """Point out unused columns that would make the fit better."""
    for n in free:
        name, words = name_of(head, n), words_in(head, n)
        fitting = [key for key, word in _HINTS.items() if any(map(word.fullmatch, words))]
        if words and is_named_like_a_count(words[-1]) and head.mostly(n, numeral):
            fitting = ["offers_column"]
        if fitting and getattr(keys, fitting[0]) is None and len(set(head.cells(n))) > 1:
            advice = option_name(fitting[0], name)
            yield f"did not use column {label(head, n)}; to do so, set {advice}"


def _history(table: Table, layout: _Layout, inventory: int | None) -> tuple[History, list[str]]:
    place = {column.option: n for n, column in enumerate(layout.columns)}
    read = {option: table.columns[n] for option, n in place.items()}
    ones = np.ones(len(table.lines))
    sold, stock = read.get("sold_column", ones), read.get("stock_column", ones * np.inf)
    visitors, group = (
        read.get("offers_column", ones),
        read.get("group_column", ones - 1).astype(int),
    )
    if len(bad := np.flatnonzero(sold > stock)):
        raise InputError(
            f"line {table.lines[bad[0]]}: more sold ({sold[bad[0]]:g}) than in stock "
            f"({stock[bad[0]]:g}); {option_name('stock_column')} must be the stock at the start "
            "of the period, with that period's deliveries"
        )
    period, first_day, days = _periods(table, layout, place.get("time_column"), group)
    history = History.of(
        read["price_column"],
        sold,
        period=period,
        group=group,
        visitors=visitors,
        sold_out=sold >= stock,
        controls=_effects(table, layout, "control_column"),
        promotions={k: np.nan_to_num(v) for k, v in _effects(table, layout, "promotion").items()},
        length=int(period.max()) + 1,
        is_timed="time_column" in place,
        first_day=first_day,
        days=days,
        unit=_UNITS.get(days) or _unit(table, place.get("time_column")),
    )
    kept, notes = np.ones(len(sold), bool), []
    for unusable, reason in [
        (stock == 0, "there was nothing in stock"),
        (history.prices == 0, "the price is 0"),
        (visitors == 0, "there were no visitors"),
        (np.isnan(sum(history.controls.values(), ones)), "a control is blank"),
    ]:
        if len(lines := table.lines[unusable & kept]):
            notes.append(f"Left out {some_lines(lines[:6].tolist())}, where {reason}.")
            kept &= ~unusable
    if inventory is not None and sold.sum() == inventory:
        inventory = round(sold[kept].sum())
    order = period.argsort(kind="stable")
    history, sell_out = up_to_sell_out(history.take(order[kept[order]]), inventory)
    if layout.are_orders and kept.any():
        if history.length * history.groups > _MOST_PERIODS:
            raise InputError("has too many groups and days to add up; is a date mistyped?")
        history = added_up(history)
        notes.append(
            f"Each row was read as one order, and they were added up by {history.unit}, at the "
            "mean price paid. If buyers chose among prices, as with seats of several kinds, that "
            f"mean is no price that you set: fit one kind with {option_name('where')}."
        )
    elif len(np.unique(history.period * len(sold) + history.group)) < len(history.sold):
        warn(
            f"several rows have the same {history.unit}, and are fitted with one level; if they "
            f"are different stores or products, set {option_name('group_column')}"
        )
    if idle := len(history.sold) - len((usable := history.priced()).sold):
        notes.append(f"Left out {idle:,} rows of groups that never sold, or always sold out.")
    if not usable.is_informative():
        raise InputError(
            "has too few periods with sales, and with stock left, to fit as a sales history; it "
            "takes three, and one more for each further group or control. If each row is one "
            f"person, set {option_name('yes', ANY_QUANTITY)}"
        )
    return usable, [*notes, *sell_out]


def _periods(
    table: Table, layout: _Layout, place: int | None, group: Ints
) -> tuple[Ints, int | None, int]:
    """Each row's period, the date of the first, and the days in each."""
    if place is None:
        order = group.argsort(kind="stable")
        return order.argsort() - group[order].searchsorted(group), None, 0
    times, kind = table.columns[place], layout.columns[place].cells
    if kind == "text" and all(re.match(r"\d{4}\D", text) for text in table.texts[place]):
        times = np.argsort(table.texts[place]).argsort()[times.astype(int)].astype(float)
    if kind == "number" and (dates := as_dates(times)) is not None:
        times, kind = dates, "date"
    distinct, rank = np.unique(times, return_inverse=True)
    gaps = np.diff(distinct)
    step = (
        1.0 if layout.are_orders or not len(gaps) else float(np.quantile(gaps, 0.5, method="lower"))
    )
    step = 1.0 if kind == "date" and step < 7 else step
    if kind != "date" and gaps.sum() > 3 * step * len(gaps):
        return rank, None, 0
    period = np.append(0, np.rint(gaps / step).clip(1).cumsum()).astype(np.int64)[rank]
    if kind != "date":
        return period, None, 0
    return period, int(distinct[0]), 30 if 28 <= step <= 31 else int(step)


def _unit(table: Table, place: int | None) -> str:
    name = "" if place is None else folded(table.names[place])
    return name if name in _UNITS.values() else "period"


def as_dates(numbers: Floats) -> Floats | None:
    """The days of numbers such as 20260304, or of a spreadsheet's 46085, if all are such dates."""
    if 30_000 < numbers.min() <= numbers.max() < 60_000:
        return np.floor(numbers) + _SPREADSHEET_DAY_0
    if not 19_000_000 < numbers.min() <= numbers.max() < 22_000_000:
        return None
    distinct, place = np.unique(numbers, return_inverse=True)
    try:
        days = [datetime.strptime(f"{n:.0f}", "%Y%m%d").toordinal() for n in distinct]
    except ValueError:
        return None
    return np.array(days, float)[place]


def _effects(table: Table, layout: _Layout, option: str) -> dict[str, Floats]:
    """The columns of numbers as they are, and a 0 or 1 for each label but the usual one."""
    effects = {}
    for n, column in enumerate(layout.columns):
        name, values, texts = table.names[n], table.columns[n], table.texts[n]
        if column.option != option:
            continue
        blank = np.isnan(values)
        if column.cells == "number":
            # Among nothing but ones, a blank is a zero.
            effects[name] = np.nan_to_num(values) if (values[~blank] == 1).all() else values
        elif len(texts) > _MOST_LABELS:
            advice = f"use it as {option_name('group_column')}"
            raise InputError(f"column {quoted(name)} has too many labels for a control; {advice}")
        elif all(answer(text) is not None for text in texts):
            yes = [code for code, text in enumerate(texts) if answer(text)]
            effects[name] = np.isin(values, yes).astype(float)
        else:
            for code in range(0 if blank.any() else 1, len(texts)):
                effects[f"{name} = {texts[code]}"] = (values == code).astype(float)
    return effects
