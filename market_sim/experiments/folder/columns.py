"""A run's results as tidy tables, in chunks of columns by name. NaN stands for no value."""

import itertools
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from market_sim._support.arrays import Floats
from market_sim.benchmarks.summary import SIMULATED
from market_sim.engines.outcome import PRICE_BINS
from market_sim.results.curves import SERIES
from market_sim.results.rows import Result, Results, details_of, rows_by_cell
from market_sim.scenario.sweep import value_title

Columns = dict[str, Any]
_CHUNK = 100_000


def by_replication(results: Results) -> Iterator[Columns]:
    """A row per cell, strategy and replication."""
    searched = _has_simulated(results)

    def figures(row: Result) -> Iterator[Columns]:
        details, fixed_price = details_of(row), row.benchmarks.fixed_price
        profits = row.profits
        for start in range(0, row.replications, _CHUNK):
            some = np.arange(start, min(start + _CHUNK, row.replications))
            hindsight, simulated, best = (
                some * np.nan if found is None else found[some]
                for found in (details.hindsights, details.simulated, details.benchmark_profits)
            )
            yield {
                "replication": some,
                "revenue": row.revenues[some],
                "sold": details.sales[some].astype(np.int64),
                "regret": (best if fixed_price is None else fixed_price) - profits[some],
                "hindsight": hindsight,
                "profit": profits[some],
                **({SIMULATED: simulated} if searched else {}),
            }

    return _stacked(results, _labels(results) | _swept(results), figures)


def by_checkpoint(results: Results) -> Iterator[Columns]:
    """A row per cell, strategy and checkpoint."""

    def figures(row: Result) -> Iterator[Columns]:
        curves, points = details_of(row).curves, len(details_of(row).curves.first_prices)
        found: Columns = {
            "time": np.arange(1, points + 1) * details_of(row).setting["horizon"] / points
        }
        for name, moments in zip(SERIES, curves.moments, strict=True):
            count, found[name], found[f"{name}_sd"] = curves.series(name)
            found[f"{name}_count"], found[f"{name}_squares"] = count.astype(int), moments[:, 2]
        yield found | {"first_price": curves.first_prices}

    return _stacked(results, _labels(results), figures)


def by_price(results: Results) -> Iterator[Columns]:
    """A row per cell, strategy and bin of prices in which there was an offer."""

    def figures(row: Result) -> Iterator[Columns]:
        offers, top = (
            details_of(row).curves.offers_by_price,
            details_of(row).setting["market"]["max_price"],
        )
        bins = np.flatnonzero(offers)
        yield {"bin": bins, "price": top * bins / PRICE_BINS, "offers": offers[bins]}

    places = np.array([place for rows in rows_by_cell(results) for place in range(len(rows))])
    return _stacked(results, _labels(results) | {"place": places}, figures)


def summary(results: Results) -> Iterator[Columns]:
    """A row per cell and strategy."""
    searched = _has_simulated(results)

    def figures(row: Result) -> Iterator[Columns]:
        low, high = row.revenue_interval or (None, None)
        numbers = {
            "revenue": row.revenue,
            "revenue_se": row.revenue_se,
            "revenue_low": low,
            "revenue_high": high,
            **{name: getattr(row, name) for name in ("sold", "share", "regret", "regret_se")},
        }
        profit_low, profit_high = row.profit_interval or (None, None)
        profits = {
            "profit": row.profit,
            "profit_se": row.profit_se,
            "profit_low": profit_low,
            "profit_high": profit_high,
            **{f"percentile_{key}": profit for key, profit in row.percentiles.items()},
        }
        benchmarks = row.benchmarks.to_dict()
        opening_price = benchmarks.pop("opening_price", None)
        simulated = {SIMULATED: benchmarks.pop(SIMULATED, None)} if searched else {}
        yield {
            "replications": np.array([row.replications]),
            **_floats(numbers),
            "regret_against": np.array([row.benchmarks.regret_against], dtype=object),
            **_floats(benchmarks),
            "oracle": np.array([row.oracle]),
            **_floats(profits | {"opening_price": opening_price} | simulated),
        }

    return _stacked(results, _labels(results) | _swept(results), figures)


def recorded(results: Results) -> Iterator[Columns]:
    """A row per cell, strategy, name, replication and checkpoint, and for a list per entry."""

    def figures(row: Result) -> Iterator[Columns]:
        for name, values in details_of(row).recorded.items():
            replication, checkpoint, entry = np.indices(np.atleast_3d(values).shape).reshape(3, -1)
            yield {
                "name": np.full(values.size, name, dtype=object),
                "replication": replication,
                "time": row.recorded["time"][checkpoint],
                "entry": entry,
                "value": values.ravel(),
            }

    return _stacked(results, _labels(results), figures)


def _has_simulated(results: Results) -> bool:
    return any(row.benchmarks.simulated_fixed_price is not None for row in results)


def _floats(numbers: Mapping[str, float | None]) -> dict[str, Floats]:
    return {name: np.array([number], dtype=float) for name, number in numbers.items()}


def _stacked(
    results: Results, keys: Columns, figures: Callable[[Result], Iterator[Columns]]
) -> Iterator[Columns]:
    """Each result's `figures` in turn, beside its entry in each of `keys`."""
    pieces = ((place, piece) for place, row in enumerate(results) for piece in figures(row))
    while True:
        chunk, length = [], 0
        for place, piece in itertools.islice(pieces, 1000):
            count = len(next(iter(piece.values())))
            chunk.append({key: keys[key][[place]].repeat(count) for key in keys} | piece)
            if (length := length + count) >= _CHUNK:
                break
        if not chunk:
            return
        yield {name: np.concatenate([piece[name] for piece in chunk]) for name in chunk[0]}


def _labels(results: Results) -> Columns:
    cells = [cell for cell, rows in enumerate(rows_by_cell(results)) for _ in rows]
    labels = [row.strategy for row in results]
    return {"cell": np.array(cells), "strategy": np.array(labels, dtype=object)}


def _swept(results: Results) -> Columns:
    """A column per swept key. A user's own keys may be any text, which a column's name may not."""
    found: Columns = {}
    for key in rows_by_cell(results)[0][0].cell:
        name = re.sub("[^a-z0-9_.]", "_", key.lower())
        while name in found:
            name += "_"
        found[name] = _swept_column([row.cell[key] for row in results])
    return found


def _swept_column(values: Sequence[Any]) -> Any:
    """Numbers and flags as they are. Anything else in words, as the terminal has it."""
    if {type(value) for value in values} in ({bool}, {int}, {float}, {int, float}):
        return np.array(values)
    return np.array([value_title("", value, stored=True).strip() for value in values], dtype=object)
