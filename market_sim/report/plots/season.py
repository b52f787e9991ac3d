"""Plots of a season as it unfolds: regret, prices and stock."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from market_sim._support.arrays import Floats
from market_sim.report import wording
from market_sim.report.plots import canvas
from market_sim.report.plots.styles import BENCHMARK, Style, name_of, styles_of
from market_sim.results.rows import Result, Results, details_of, rows_by_cell
from market_sim.results.statistics import margin
from market_sim.scenario.choosing import chosen_cell

MAX_LINES = 12
"""A plot has lines for at most this many strategies: those that earned most."""
FEW_LINES = 3
"""With up to this many strategies, there is room for the prices of a single season too."""
ON_SALE = 0.05
"""A mean price is drawn only where this share of the seasons make an offer."""
_CHANGE, _VALUE = Style("#9aa3ae", "", "-."), Style("#b9c0c9")


def plot_regret(results: Results, cell: int | None = None) -> Figure:
    """Each strategy's mean regret so far, with its 95% interval as a band."""
    rows, styles = drawn_rows(results, cell)
    if not has_regret(rows[0]):
        return canvas.blank("Regret so far", "Regret over time is not known here.")
    figure, axes = _season_frame("Regret so far", rows, styles)
    for turn, (row, style) in enumerate(zip(rows, styles, strict=True)):
        count, mean, spread = details_of(row).curves.series("regret")
        times, mean = _times(row), np.append(0, mean)
        canvas.curve(axes, times, mean, style, turn)
        if row.replications > 1:
            reach = np.append(0, margin(row.replications) * spread / np.sqrt(count))
            axes.fill_between(
                times, mean - reach, mean + reach, color=style.colour, alpha=0.2, lw=0
            )
    axes.axhline(0, **canvas.stroke(BENCHMARK))
    if max(np.abs(axes.dataLim.intervaly)) == 0:
        axes.set_ylim(-1, 1)
    return figure


def plot_prices(results: Results, cell: int | None = None) -> Figure:
    """The mean price that each strategy offered over time, against the best fixed price."""
    rows, styles = drawn_rows(results, cell)
    details, best = details_of(rows[0]), wording.best_price(rows[0].benchmarks)
    if not offered(rows):
        return canvas.blank("Price offered", "No offer was made.")
    values = np.array(details.demand_summary["mean_values"])
    key = best_price_key(rows[0])
    key += [("buyers' mean value", _VALUE)] if len(values) else []
    figure, axes = _season_frame("Price offered", rows, styles, key)
    if len(values):
        edges = np.linspace(0, details.setting["horizon"], len(values) + 1)
        axes.plot(_middles(edges), values, **{**canvas.stroke(_VALUE), "linewidth": 2.5})
    for turn, (row, style) in enumerate(zip(rows, styles, strict=True)):
        count, mean, _ = details_of(row).curves.series("price")
        times = _middles(_times(row))
        if shows_one_season(rows):
            axes.plot(
                times, details_of(row).curves.first_prices, color=style.colour, lw=0.7, alpha=0.4
            )
        mean = np.where(count >= ON_SALE * row.replications, mean, np.nan)
        canvas.curve(axes, times, mean, style, turn)
    if best is not None:
        axes.axhline(best, zorder=4, **canvas.stroke(BENCHMARK))
    ceiling = details.setting["market"]["max_price"]
    axes.set_ylim(0, 1.06 * max(axes.dataLim.y1, best or 0) or ceiling)
    return figure


def plot_inventory(results: Results, cell: int | None = None) -> Figure:
    """The mean number of items that each strategy has on sale over time."""
    rows, styles = drawn_rows(results, cell)
    figure, axes = _season_frame("Items in stock", rows, styles)
    opening = details_of(rows[0]).setting["market"]["inventory"]
    for turn, (row, style) in enumerate(zip(rows, styles, strict=True)):
        stock = np.append(opening, details_of(row).curves.series("inventory")[1])
        canvas.curve(axes, _times(row), stock, style, turn)
    axes.set_ylim(0, 1.04 * axes.dataLim.y1 or 1)
    axes.locator_params("y", integer=True)
    return figure


def drawn_rows(results: Results, cell: int | None) -> tuple[list[Result], list[Style]]:
    """The rows of a cell that get a line, in the scenario's order, and their styles."""
    rows, styles = chosen_cell(rows_by_cell(results), cell), styles_of(results)
    kept = sorted(rows, key=lambda row: -row.profit)[:MAX_LINES]
    rows = [row for row in rows if row in kept]
    return rows, [styles[row.strategy] for row in rows]


def best_price_key(row: Result) -> list[tuple[str, Style]]:
    """The key's entry for the best fixed price, if there is one."""
    best = wording.best_price(row.benchmarks)
    return [] if best is None else [(f"best fixed price, {wording.price(best)}", BENCHMARK)]


def has_regret(row: Result) -> bool:
    """Whether regret is known over time."""
    return row.regret is not None and bool(
        np.isfinite(details_of(row).curves.series("regret")[1]).any()
    )


def offered(rows: Sequence[Result]) -> bool:
    """Whether any offer was made."""
    return any(details_of(row).curves.offers_by_price.any() for row in rows)


def shows_one_season(rows: Sequence[Result]) -> bool:
    """Whether the plot of prices has the first season beside the mean."""
    return len(rows) <= FEW_LINES and rows[0].replications > 1


def _season_frame(
    title: str, rows: Sequence[Result], styles: Sequence[Style], more: canvas.Key = ()
) -> tuple[Figure, Axes]:
    """A panel as wide as the season, with the changes of demand marked."""
    setting = details_of(rows[0]).setting
    changes = details_of(rows[0]).demand_summary["changes"]
    key = [*zip(map(name_of, rows), styles, strict=True), *more]
    key += [("demand changes", _CHANGE)] if changes else []
    figure, axes = canvas.frame(title, _clock_name(setting), key, 170 if len(rows) <= 5 else 240)
    if changes:
        upright = axes.get_xaxis_transform()
        axes.vlines(changes, 0, 1, _CHANGE.colour, "dashdot", lw=1, transform=upright)
    axes.set_xlim(0, setting["horizon"])
    return figure, axes


def _clock_name(setting: Mapping[str, Any]) -> str:
    timed = setting["arrivals"] or setting["horizon"] != setting["market"]["buyers"]
    return "time" if timed or "time_column" in setting["demand"] else "buyers so far"


def _times(row: Result) -> Floats:
    """0 and the checkpoints."""
    return np.linspace(
        0, details_of(row).setting["horizon"], len(details_of(row).curves.first_prices) + 1
    )


def _middles(edges: Floats) -> Floats:
    return (edges[:-1] + edges[1:]) / 2
