"""Plots across the cells of a sweep."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap, to_hex
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator
from matplotlib.transforms import offset_copy

from market_sim._support.arrays import Floats
from market_sim._support.params import whole
from market_sim.errors import InputError, printable, under
from market_sim.report.findings import standings
from market_sim.report.plots import canvas
from market_sim.report.plots.labels import FONT, fitted, width_of, wrapped
from market_sim.report.plots.season import MAX_LINES
from market_sim.report.plots.styles import GREY, INK, RULE, SKY, Style, styles_of
from market_sim.results.exponent import MIN_SIZES, RegretExponent, regret_exponents
from market_sim.results.rows import Result, Results, measure, name_of, rows_by_cell
from market_sim.results.statistics import margin
from market_sim.scenario.sweep import cell_title, value_title

MAX_LABELLED_CELLS = 100
"""A larger sweep's heat map has colours only."""
_MAX_POINTS = 25
_SHADES = LinearSegmentedColormap.from_list("share", ["#e8853a", "#fcfaf7", SKY]).with_extremes(
    bad=RULE
)


def plot_shares(results: Results, *, ax: Axes | None = None) -> Figure:
    """A heat map of profit as a share of the benchmark, by cell and strategy.

    Past 100 cells, it has colours without figures.
    """
    columns = [standing.rows[0] for standing in standings(results)[:MAX_LINES]]
    shares = np.array([_shares(rows, columns) for rows in rows_by_cell(results)])
    labelled = len(shares) <= MAX_LABELLED_CELLS
    lines = _lines(results) if labelled else []
    room = canvas.WIDTH - canvas.RIGHT - 19.5 * len(columns) - 6
    widest = max((width_of(label) for label, cell in lines if cell is not None), default=34)
    left = min(widest, room if ax is None else 110) + 10
    reach = float(np.clip(np.nanmax(np.abs(shares - 1), initial=0), 0.1, 0.5))
    shades = 0.5 + 0.5 * (shares - 1) / reach
    title = f"{measure(results).title()}, in % of the benchmark"
    key, height = ([], 16 * len(lines)) if labelled else (_scale(reach), 400)

    wide = canvas.WIDTH - canvas.RIGHT - left
    if ax is not None:
        canvas.dress(ax, title, "")
        wide = canvas.width_in_points(ax) * FONT / canvas.font_of(ax) - 0.4 * left
    names, slanted = _column_names(columns, wide / len(columns))
    above = 12 + 0.71 * max(map(width_of, names)) if slanted else 26
    if ax is None and slanted:  # the first name leans over the labels of the rows
        left = max(left, 0.71 * width_of(names[0]) - 10)
    figure, axes = canvas.frame(title, "", key, height + above, left, ax)
    if ax is None:
        place = axes.get_position()
        axes.set_position(
            (place.x0, place.y0, place.width, place.height * height / (height + above))
        )
    slant: Any = {"rotation": -45, "ha": "right", "rotation_mode": "anchor"} if slanted else {}
    axes.tick_params("x", length=0, labeltop=True, labelbottom=False, labelcolor=INK)
    axes.set_xticks(np.arange(len(columns)) + 0.5, names, parse_math=False, usetex=False, **slant)
    axes.grid(False)
    axes.spines["bottom"].set_visible(False)
    if labelled:
        _labelled(axes, lines, shares, shades, left, wide / len(columns))
    else:
        extent = 0, len(columns), len(shares) - 0.5, -0.5
        axes.imshow(_SHADES(shades), aspect="auto", extent=extent, interpolation="nearest")
        canvas.write(axes, -0.03, 1.02, "cell", transform=axes.transAxes, ha="right", color=GREY)
    axes.set_xlim(0, len(columns))
    return figure


def _column_names(columns: Sequence[Result], room: float) -> tuple[list[str], bool]:
    """Each name on up to two lines. If one does not fit so, they all stay whole, and slant."""
    names = [printable(name_of(row)) for row in columns]
    short = [wrapped(name, room - 2) for name in names]
    if [name.split() for name in short] == [name.split() for name in names]:
        return short, False
    return [fitted(name, 150) for name in names], True


def _scale(reach: float) -> list[tuple[str, Style]]:
    """The key's entries for the two ends of the colour scale."""
    ends = {f"{1 - reach:.0%} or less": 0.0, f"{1 + reach:.0%} or more": 1.0}
    return [(words, Style(to_hex(_SHADES(end)), "H", "none")) for words, end in ends.items()]


def _shares(rows: Sequence[Result], columns: Sequence[Result]) -> list[float]:
    known = {row.strategy: row.share for row in rows if row.share is not None}
    return [known.get(column.strategy, np.nan) for column in columns]


def _lines(results: Results) -> list[tuple[str, int | None]]:
    """The heat map's lines: each a label and a cell's place, or a heading for all keys but the
    last."""
    lines: list[tuple[str, int | None]] = []
    cells = enumerate(_told_apart([rows[0].cell for rows in rows_by_cell(results)]))
    for shared, group in itertools.groupby(cells, lambda cell: cell[1][:-1]):
        lines += [(cell_title(dict(shared)), None)] if shared else []
        lines += [(value_title(*keys[-1]) if keys else "", place) for place, keys in group]
    return lines


def _told_apart(cells: Sequence[Mapping[str, Any]]) -> list[list[tuple[str, Any]]]:
    """Each cell's keys and values, less what all the tables of a swept market have in common."""
    markets = [cell["market"] for cell in cells if "market" in cell]
    same = [k for m in markets[:1] for k in m if all(other.get(k) == m[k] for other in markets)]

    def own(table: Mapping[str, Any]) -> Mapping[str, Any]:
        return {key: value for key, value in table.items() if key not in same} or table

    return [[(k, own(v) if k == "market" else v) for k, v in cell.items()] for cell in cells]


def _labelled(
    axes: Axes,
    lines: Sequence[tuple[str, int | None]],
    shares: Floats,
    shades: Floats,
    left: float,
    column_width: float,
) -> None:
    font, decimals = canvas.font_of(axes), int(column_width >= 30)
    start = (2 - left) * font / FONT
    edge = offset_copy(axes.transData, canvas.figure_of(axes), x=start, units="points")
    grid = np.zeros((len(lines), shares.shape[1], 4))
    for y, (label, cell) in enumerate(lines):
        if cell is None:
            heading = fitted(label, 0.85 * canvas.WIDTH)
            canvas.write(axes, 0, y + 0.55, heading, transform=edge, weight="bold")
            continue
        grid[y] = _SHADES(shades[cell])
        canvas.write(axes, 0, y + 0.5, fitted(label, left - 6), transform=edge, color=GREY)
        for x, share in enumerate(shares[cell]):
            words = "\N{EN DASH}" if np.isnan(share) else f"{100 * share:.{decimals}f}"
            canvas.write(axes, x + 0.5, y + 0.5, words, ha="center", fontsize=font - 0.5)
    axes.pcolormesh(grid, edgecolors="white", linewidth=1)
    axes.set(yticks=[], ylim=(len(lines), 0))


def growth_groups(results: Results) -> list[list[RegretExponent]]:
    """The series of a sweep over sizes, grouped by the other swept values."""
    groups: dict[str, list[RegretExponent]] = {}
    for series in regret_exponents(results):
        if len(series.sizes) >= MIN_SIZES:
            groups.setdefault(repr(series.cell), []).append(series)
    return list(groups.values())


def plot_regret_growth(results: Results, group: int = 0, *, ax: Axes | None = None) -> Figure:
    """Regret against the market's size on logarithmic axes, with the power law fitted to it.

    Where other keys are swept too, `group` says which combination of them, from 0.
    """
    groups = growth_groups(results)
    if not groups:
        raise InputError(f"regret's growth needs a sweep over {MIN_SIZES} market sizes or more")
    with under("group"):
        drawn = groups[whole(0, len(groups) - 1)(group)][:MAX_LINES]
    styles = styles_of(results)
    names = {row.strategy: name_of(row) for row in results}
    key = [
        (_growth_label(names[series.strategy], series), styles[series.strategy]) for series in drawn
    ]
    title = (
        f"Regret: {cell_title(drawn[0].cell)}" if len(groups) > 1 else "Regret, by size of market"
    )
    across = "items" if drawn[0].over == "inventory" else "buyers"
    title = fitted(title, 0.8 * canvas.WIDTH)
    if not any((regret or 0) > 0 for series in drawn for regret in series.regrets):
        return canvas.blank(title, "No regret is above 0, so a logarithmic axis shows nothing.", ax)
    figure, axes = canvas.frame(title, across, key, 220, ax=ax)
    axes.set(xscale="log", yscale="log", ymargin=0.12)
    for series, (_, style) in zip(drawn, key, strict=True):
        _growth(axes, series, style, results[0].replications)
    for axis in (axes.xaxis, axes.yaxis):
        low, high = axis.get_view_interval()
        subs = [1.0] if high > 300 * low else [1.0, 3.0] if high > 30 * low else [1.0, 2.0, 5.0]
        wide = high > 3 * low
        canvas.ticks(axis, LogLocator(subs=subs, numticks=7) if wide else MaxNLocator(5))
        axis.set_minor_locator(NullLocator())
    return figure


def _growth_label(name: str, series: RegretExponent) -> str:
    slope = "" if series.exponent is None else f": slope {series.exponent:z.2f}"
    return fitted(name, 200) + slope


def _growth(axes: Axes, series: RegretExponent, style: Style, replications: int) -> None:
    sizes = np.array(series.sizes, float)
    regrets, errors = np.array([series.regrets, series.regret_ses], float)
    shown = np.flatnonzero((regrets > 0) & (sizes > 0))
    if len(shown) > _MAX_POINTS:
        shown = shown[np.unique(np.geomspace(1, len(shown), _MAX_POINTS).round().astype(int)) - 1]
    axes.plot(sizes[shown], regrets[shown], **canvas.stroke(style._replace(dashes="none")))
    if replications > 1:
        reach = margin(replications) * errors[shown]
        ends = np.maximum(regrets[shown] - reach, regrets[shown] / 1e9), regrets[shown] + reach
        bars = np.stack([np.column_stack([sizes[shown], end]) for end in ends], axis=1)
        # A bar that reaches 0 runs off the plot, and does not stretch it.
        axes.add_collection(LineCollection(list(bars), colors=style.colour, lw=1), autolim=False)
    if series.exponent is not None and series.coefficient is not None:
        span = np.array(series.fitted_sizes, float)[[0, -1]]
        line = canvas.stroke(style._replace(marker=""))
        axes.plot(span, series.coefficient * span**series.exponent, **line)
