"""The plot that compares what strategies and benchmarks earn."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from market_sim.report import wording
from market_sim.report.plots import canvas
from market_sim.report.plots.labels import width_of, wrapped
from market_sim.report.plots.styles import BENCHMARK, GREY, INK, RULE, Style, styles_of
from market_sim.results.rows import (
    Results,
    measure,
    name_of,
    regret_benchmark,
    rows_by_cell,
    season_range,
)
from market_sim.scenario.choosing import chosen_cell

_ROOM = 128
"""The most that labels take of the width."""


def plot_revenue(results: Results, cell: int | None = None, *, ax: Axes | None = None) -> Figure:
    """Each strategy's mean profit with its 95% interval and, as a pale band, the range of 9
    seasons in 10, below the benchmarks. Without costs, profit is revenue."""
    rows, styles = chosen_cell(rows_by_cell(results), cell), styles_of(results)
    benchmarks = rows[0].benchmarks
    known = sorted(wording.benchmark_rows(benchmarks), key=lambda found: -found[1])
    entries: list[tuple[str, float, tuple[float, float] | None, Style]] = [
        (wording.benchmark_name(key), profit, None, Style(GREY, "o")) for key, profit, _ in known
    ]
    rows = sorted(rows, key=lambda row: -row.profit)
    for row in rows:
        entries.append((name_of(row), row.profit, row.profit_interval, styles[row.strategy]))
    labels = [wrapped(label, _ROOM) for label, *_ in entries]
    left = 10 + max(width_of(line) for label in labels for line in label.split("\n"))
    pitch = 26 if any("\n" in label for label in labels) else 20
    height = max(100, pitch * (len(entries) + 0.5))
    earned = measure(rows)
    figure, axes = canvas.frame(
        f"{earned.title()} per season", earned, height=height, left=left, ax=ax
    )
    places = [place + 0.5 * (place >= len(known)) for place in range(len(entries))]
    axes.hlines(places, 0, 1, RULE, lw=0.8, transform=axes.get_yaxis_transform(), zorder=1)
    for place, (y, label, (_, profit, interval, style)) in enumerate(
        zip(places, labels, entries, strict=True)
    ):
        hollow = {"markerfacecolor": "white", "markeredgewidth": 1.2} if place < len(known) else {}
        axes.plot([profit], [y], zorder=3, **{**canvas.stroke(style), **hollow})
        if interval and interval[0] < interval[1]:
            axes.plot(interval, [y, y], "|-", color=style.colour, lw=1.4, markersize=9, mew=1)
        shade = GREY if place < len(known) else INK
        at = axes.get_yaxis_transform()
        canvas.write(axes, -0.03, y, label, transform=at, ha="right", va="center", color=shade)
    if (against := regret_benchmark(benchmarks)) is not None:
        axes.axvline(against, zorder=2, **canvas.stroke(BENCHMARK))
    ends = [end for _, profit, interval, _ in entries for end in interval or [profit]]
    for y, row in zip(places[len(known) :], rows, strict=True):
        if seasons := season_range(row):
            axes.hlines(y, *seasons, styles[row.strategy].colour, lw=7, alpha=0.2, zorder=1.5)
            ends += seasons
    room = max(0.06 * (max(ends) - min(ends)), 0.005 * abs(max(ends))) or 1
    axes.set(xlim=(min(ends) - room, max(ends) + room), ylim=(places[-1] + 0.7, -0.5), yticks=[])
    axes.locator_params("x", nbins=5 if ax is None else 3)
    return figure
