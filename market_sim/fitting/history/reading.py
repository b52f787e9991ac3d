"""From a table to a sales history: each row's period, and which rows to keep."""

import re
from functools import partial

import numpy as np

from market_sim._support.arrays import Floats, Ints
from market_sim.errors import InputError, quoted
from market_sim.fitting.history.columns import HistoryColumns, HistoryLayout, history_layout
from market_sim.fitting.history.oddities import oddities
from market_sim.fitting.history.periods import History, added_up, up_to_sell_out
from market_sim.tables.cells import ANY_QUANTITY, answer
from market_sim.tables.frames import Source
from market_sim.tables.grid import folded, some_lines
from market_sim.tables.options import option_name
from market_sim.tables.periods import counts_down, days_in
from market_sim.tables.reader import Table, about, read_layout
from market_sim.tables.sales_columns import running_total_note

_UNITS = {1: "day", 7: "week", 30: "month"}
_MOST_LABELS = 24
_MOST_PERIODS = 2_000_000
"""Groups times periods, when orders are added up."""


def read_history(
    source: Source, keys: HistoryColumns, inventory: int | None
) -> tuple[History, list[str]]:
    """The rows that say something of demand, and notes on those that were left out."""
    table, layout = read_layout(source, keys.price_and_sold(), keys, partial(history_layout, keys))
    with about(source) as warnings:
        return _history(table, layout, inventory, warnings)


def _history(
    table: Table, layout: HistoryLayout, inventory: int | None, warnings: list[str]
) -> tuple[History, list[str]]:
    place = {column.option: n for n, column in enumerate(layout.columns)}
    read = {option: table.columns[n] for option, n in place.items()}
    ones = np.ones(len(table.lines))
    sold, stock = read.get("sold_column", ones), read.get("stock_column", ones * np.inf)
    stock = np.where(read.get("sold_out", 0) == 1, sold, stock)
    visitors, group = (
        read.get("offers_column", ones),
        read.get("group_column", 0 * ones).astype(int),
    )
    if len(bad := np.flatnonzero(sold > stock)):
        raise InputError(
            f"line {table.lines[bad[0]]}: more sold ({sold[bad[0]]:g}) than in stock "
            f"({stock[bad[0]]:g}); {option_name('stock_column')} must be the stock at the start "
            "of the period, with that period's deliveries"
        )
    period, first_day, days = _periods(
        table, layout, place.get("time_column"), group, read.get("year")
    )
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
        (sold < 0, "the units are negative, as in a return"),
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
    order = order[kept[order]]
    history = history.take(order)
    if kept.any():
        warnings += oddities(history, table.lines[order], layout.are_orders)
    if history.is_timed and not layout.are_orders:
        warnings += running_total_note(
            history.sold[history.group == 0], table.names[place["sold_column"]]
        )
    history, sell_out = up_to_sell_out(history, inventory)
    if layout.are_orders and kept.any():
        if history.length * history.groups > _MOST_PERIODS:
            raise InputError("has too many groups and days to add up; is a date mistyped?")
        history = added_up(history)
        notes.append(
            f"Each row was read as one order, and they were added up by {history.unit}, at the "
            "mean price paid."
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
    table: Table, layout: HistoryLayout, place: int | None, group: Ints, years: Floats | None
) -> tuple[Ints, int | None, int]:
    """Each row's period, the date of the first, and the days in each."""
    if place is None:
        order = group.argsort(kind="stable")
        return order.argsort() - group[order].searchsorted(group), None, 0
    times, kind = table.columns[place], layout.columns[place].cells
    if kind == "text" and all(re.match(r"\d{4}\D", text) for text in table.texts[place]):
        times = np.argsort(table.texts[place]).argsort()[times.astype(int)].astype(float)
    if kind == "number" and (dates := days_in(times)) is not None:
        times, kind = dates, "date"
    if years is not None:
        times = np.unique(years * (times.max() + 1) + times, return_inverse=True)[1].astype(float)
    if kind == "number" and counts_down(table.names[place]):
        times = -times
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


def _effects(table: Table, layout: HistoryLayout, option: str) -> dict[str, Floats]:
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
