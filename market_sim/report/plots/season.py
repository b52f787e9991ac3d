"""Plots of a season as it unfolds: regret, prices and stock."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from market_sim._support.arrays import Floats
from market_sim.demand.setting import checkpoints
from market_sim.report import wording
from market_sim.report.plots import canvas
from market_sim.report.plots.styles import BENCHMARK, Style, styles_of
from market_sim.results.rows import Result, Results, details_of, name_of, rows_by_cell
from market_sim.results.statistics import margin
from market_sim.scenario.choosing import chosen_cell

MAX_LINES = 12
"""A plot has lines for at most this many strategies: those that earned most."""
FEW_LINES = 3
"""With up to this many strategies, there is room for the prices of a single season too."""
ON_SALE = 0.05
"""A mean price is drawn only where this share of the seasons make an offer."""
FAR = 3
"""Regret that is this many times that of the other strategies runs off the plot."""
_CHANGE, _VALUE = Style("#9aa3ae", "", "-."), Style("#b9c0c9")


def plot_regret(results: Results, cell: int | None = None, *, ax: Axes | None = None) -> Figure:
    """Each strategy's mean regret so far, with its 95% interval as a band.

    If a few bad strategies have over three times the regret of the others, the plot is cut to fit
    the others. The key then says where the lines that leave the plot end.
    """
    rows, styles = drawn_rows(results, cell)
    if not has_regret(rows[0]):
        return canvas.blank("Regret so far", "Regret over time is not known here.", ax)
    far = off_the_scale(rows)
    figure, axes = _strategies_frame("Regret so far", rows, styles, ax, far=far)
    near = [0.0]
    for turn, (row, style) in enumerate(zip(rows, styles, strict=True)):
        count, mean, spread = details_of(row).curves.series("regret")
        times, mean = _times(row), np.append(0, mean)
        canvas.curve(axes, times, mean, style, turn)
        axes.lines[-1].set_clip_on(row in far)
        reach = np.zeros(1)
        if row.replications > 1:
            reach = np.append(0, margin(row.replications) * spread / np.sqrt(count))
            axes.fill_between(
                times, mean - reach, mean + reach, color=style.colour, alpha=0.2, lw=0
            )
        near += [] if row in far else [np.nanmin(mean - reach), np.nanmax(mean + reach)]
    axes.axhline(0, **canvas.stroke(BENCHMARK))
    if far:
        axes.set_ylim(min(near) - 0.15 * np.ptp(near), max(near) + 0.15 * np.ptp(near))
    elif max(np.abs(axes.dataLim.intervaly)) == 0:
        axes.set_ylim(-1, 1)
    return figure


def off_the_scale(rows: Sequence[Result]) -> list[Result]:
    """The rows whose regret is so large that it would flatten the lines of all the others.

    They earn less than 90% of the benchmark, or less than half of it if only one strategy is left.
    At least half of the strategies stay, not counting oracles.
    """
    reach = {
        row: np.abs(np.nan_to_num(details_of(row).curves.series("regret")[1])).max() for row in rows
    }
    ranked, contenders = sorted(rows, key=reach.__getitem__), sum(not row.oracle for row in rows)
    for place in range(1, len(rows)):
        near, far = ranked[:place], ranked[place:]
        kept = sum(not row.oracle for row in near)
        are_bad = all((row.share or 0) < (0.5 if kept < 2 else 0.9) for row in far)
        if 2 * kept >= contenders and are_bad and 0 < FAR * reach[near[-1]] < reach[far[0]]:
            return far
    return []


def _where_it_ends(row: Result) -> str:
    return f" (off scale, ends at {wording.rough(row.regret or 0, row.regret or 0)})"


def plot_prices(results: Results, cell: int | None = None, *, ax: Axes | None = None) -> Figure:
    """The mean price that each strategy offered over time, against the best fixed price.
    With up to three strategies, faint lines show the first season alone.

    With `phases`, `drift` and `seasonal` it also shows the buyers' mean value. The changes of
    `phases` are marked. The switches of `markov` differ in each replication, so those of the first
    are marked, if it has at most 40.
    """
    rows, styles = drawn_rows(results, cell)
    details, best = details_of(rows[0]), wording.best_price(rows[0].benchmarks)
    if not offered(rows):
        return canvas.blank("Price offered", "No offer was made.", ax)
    values = np.array(details.demand_summary["mean_values"])
    key = best_price_key(rows[0])
    key += [("buyers' mean value" + _which_season(rows[0]), _VALUE)] if len(values) else []
    figure, axes = _strategies_frame("Price offered", rows, styles, ax, key)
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
    axes.set_ylim(0, 1.06 * max(axes.dataLim.y1, best or 0) or details.market.max_price)
    return figure


def plot_inventory(results: Results, cell: int | None = None, *, ax: Axes | None = None) -> Figure:
    """The mean number of items that each strategy has on sale over time."""
    rows, styles = drawn_rows(results, cell)
    figure, axes = _strategies_frame("Items in stock", rows, styles, ax)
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


def season_frame(
    title: str, row: Result, key: canvas.Key, height: float, ax: Axes | None
) -> tuple[Figure, Axes]:
    """A panel as wide as the season, with the changes of demand marked."""
    setting, summary = details_of(row).setting, details_of(row).demand_summary
    changes, first_day = summary["changes"], summary.get("first_day")
    key = [*key, *[("demand changes" + _which_season(row), _CHANGE)] * bool(changes)]
    figure, axes = canvas.frame(title, wording.time_name(setting, first_day), key, height, ax=ax)
    if changes:
        upright = axes.get_xaxis_transform()
        axes.vlines(changes, 0, 1, _CHANGE.colour, "dashdot", lw=1, transform=upright)
    canvas.time_axis(axes, setting["horizon"], first_day)
    return figure, axes


def _strategies_frame(
    title: str,
    rows: Sequence[Result],
    styles: Sequence[Style],
    ax: Axes | None,
    more: canvas.Key = (),
    far: Sequence[Result] = (),
) -> tuple[Figure, Axes]:
    names = [name_of(row) + (_where_it_ends(row) if row in far else "") for row in rows]
    key = [*zip(names, styles, strict=True), *more]
    return season_frame(title, rows[0], key, 170 if len(rows) <= 5 else 240, ax)


def _which_season(row: Result) -> str:
    sampled = details_of(row).demand_summary.get("sampled") and row.replications > 1
    return " in the first season" if sampled else ""


def _times(row: Result) -> Floats:
    """0 and the checkpoints."""
    return np.append(0, checkpoints(details_of(row).market))


def _middles(edges: Floats) -> Floats:
    return (edges[:-1] + edges[1:]) / 2
