"""`fit`, which takes both offers and sales histories."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from market_sim._support.files import write_new
from market_sim._support.params import number, one_of, path, table_of, whole
from market_sim.demand.offers import Offers
from market_sim.errors import InputError, under, warn
from market_sim.fitting.history.columns import HistoryColumns
from market_sim.fitting.history.reading import read_history
from market_sim.fitting.history.regression import CURVES
from market_sim.fitting.history.result import HistoryFit, fit_history
from market_sim.fitting.history.season import MAX_PERIODS
from market_sim.fitting.offers import Fit, fit_offers
from market_sim.fitting.saving import history_scenario, offers_scenario
from market_sim.market import Market
from market_sim.tables.frames import table_source
from market_sim.tables.options import option_name
from market_sim.tables.reader import OtherLayout

_HISTORY_KEYS = (
    *("sold_column", "time_column", "stock_column", "group_column", "control_column"),
    *("curve", "elasticity"),
)
_OFFERS_KEYS = (
    *("prices", "accepted", "offers"),
    *("accepted_column", "refused_column", "person_column", "yes"),
)
_CHECKS = {
    "confidence": number(least=0.5, most=0.99),
    "periods": whole(1, MAX_PERIODS),
    "curve": one_of(*CURVES),
    "elasticity": number(least=-50, most=-0.01),
}


def fit(
    file: Any = None,
    *,
    prices: ArrayLike | None = None,
    accepted: ArrayLike | None = None,
    offers: ArrayLike | None = None,
    buyers: int | None = None,
    inventory: int | None = None,
    confidence: float = 0.95,
    periods: int | None = None,
    save: str | os.PathLike[str] | None = None,
    **file_options: Any,
) -> Fit | HistoryFit:
    """Estimate demand from the offers or the sales in `file`, or from `prices` and `accepted`.

    `file` is a path, or a pandas or polars frame. Offers give a `Fit`: each row is one offer with a
    yes or a no, a number of `offers` and the number accepted, or one person's answers to several
    prices. A sales history gives a `HistoryFit`: each row is a period with a price and the units
    sold, or one order.

    With `inventory`, the result recommends a price. For offers, `buyers` defaults to their number.
    For a history, the coming season has as many `periods` as the history, by default. `save` writes
    a scenario to a new file, and needs `inventory`. `confidence` is the level of the intervals,
    from 0.5 to 0.99.

    `file_options` are `price_column`, `offers_column`, `where`, `decimal`, `delimiter`, `encoding`,
    `sheet` and `header_row`; for offers `accepted_column`, `refused_column`, `person_column` and
    `yes`; and for a history `sold_column`, `time_column`, `stock_column`, `group_column`,
    `control_column`, `date_order`, `curve` and `elasticity`. `market-sim fit --help` explains each.
    """
    if isinstance(file, Mapping | list | np.ndarray):
        advice = 'give its columns, as in fit(prices=data["price"], accepted=data["accepted"])'
        problem = f"must be a path or a data frame; for a {type(file).__name__}, {advice}"
        raise InputError(problem, "file")
    if buyers is not None and inventory is None:
        raise InputError("is missing; a recommendation needs the stock too", "inventory")
    if file_options.get("curve") in ("estimate", "low", "high"):
        raise InputError("is a key of the offers demand; a fit has all three curves", "curve")
    if inventory is not None:
        market = Market(buyers=buyers, inventory=inventory)
        buyers, inventory = market.buyers, market.inventory
    target = None if save is None else _new_file(save, inventory)
    given = {"prices": prices, "accepted": accepted, "offers": offers, "periods": periods}
    keys: dict[str, Any] = {k: v for k, v in (given | file_options).items() if v is not None}
    keys["confidence"] = confidence
    for key in _CHECKS.keys() & keys.keys():
        with under(key):
            keys[key] = _CHECKS[key](keys[key])
    periods = keys.pop("periods", None)
    with under("file"):
        source = None if file is None else table_source(file)

    result: Fit | HistoryFit | None = None
    if not keys.keys() & _HISTORY_KEYS:
        try:
            result = fit_offers(table_of(Offers)({"file": source, **keys}), buyers, inventory)
        except OtherLayout:
            if isinstance(source, Path) and not source.is_file():  # a pipe can be read only once
                raise
    if result is None:
        result = _history(source, keys, inventory, periods)
        if buyers is not None:
            warn(f"buyers is ignored; a history's season has {option_name('periods')}")
    if target is not None and inventory is not None:
        name = source.name if isinstance(source, Path) else "your data"
        if isinstance(result, Fit):
            text = offers_scenario(result, name, buyers, inventory, periods)
        else:
            text = history_scenario(result, name, inventory)
        write_new(target, text.encode())
    return result


def _new_file(save: object, inventory: int | None) -> Path:
    with under("save"):
        if (target := path(save)).exists():
            raise InputError(f"{target} exists already; choose another name")
    if inventory is None:
        problem = "is missing; a scenario needs the stock that you will have to sell"
        raise InputError(f"{problem}, and the data cannot give that", "inventory")
    return target


def _history(
    source: Any, keys: dict[str, Any], inventory: int | None, periods: int | None
) -> HistoryFit:
    if source is None:
        raise InputError("is missing; a sales history is read from a file or a data frame", "file")
    if "accepted_column" in keys and "sold_column" not in keys:
        keys["sold_column"] = keys.pop("accepted_column")
    for key in _OFFERS_KEYS:
        if key in keys:
            raise InputError("is for offers, and does not apply to a sales history", key)
    choices = {key: keys.pop(key) for key in _CHECKS if key in keys}
    columns = table_of(HistoryColumns)(keys)
    history, notes = read_history(source, columns, inventory)
    wants_trend = columns.time_column is not None
    return fit_history(
        history, notes, wants_trend=wants_trend, inventory=inventory, periods=periods, **choices
    )
