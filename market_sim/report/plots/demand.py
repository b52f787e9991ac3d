"""Plots over prices: who would pay each, what each would earn, and which were offered."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from market_sim._support.arrays import Floats
from market_sim.benchmarks.groups import expected_group_sales
from market_sim.benchmarks.sales import expected_sales
from market_sim.engines.outcome import PRICE_BINS
from market_sim.market import mean_group_size, profit_of
from market_sim.report import wording
from market_sim.report.plots import canvas
from market_sim.report.plots.labels import fitted
from market_sim.report.plots.season import best_price_key, drawn_rows
from market_sim.report.plots.styles import BENCHMARK, GREY, INK, Style
from market_sim.results.rows import Result, Results, details_of, measure, name_of

_STRIP, _BARS = 32, 60
_MANY_GROUPS = 10**5
"""Past this many, chance moves the curve of profits by less than the width of its line."""
_PACE = Style(GREY, "", "--")


def plot_demand(results: Results, cell: int | None = None, *, ax: Axes | None = None) -> Figure:
    """The share of the season's buyers who would pay each price.

    Where demand changes, this is the average over the season. Your own demand class has no curve.
    """
    rows, _ = drawn_rows(results, cell)
    prices, rates = _demand_curve(rows[0])
    market = details_of(rows[0]).market
    pace = market.inventory / (market.buyers * mean_group_size(market))
    name = "share that the stock can serve" if market.groups else "items per buyer"
    key = [(f"{name}, {100 * pace:.3g}%", _PACE)] if 0 < pace < 1 else []
    who = "who would pay" if details_of(rows[0]).passive else "whose value is at least"
    title = f"Buyers {who} each price"
    if not len(prices):
        return canvas.blank(title, "The demand is not known, so there is no curve to draw.", ax)
    figure, axes = canvas.frame(title, "price", [*best_price_key(rows[0]), *key], ax=ax)
    _area(axes, prices, rates)
    if key:
        axes.axhline(pace, **{**canvas.stroke(_PACE), "linewidth": 1})
    axes.yaxis.set_major_formatter("{x:.0%}")
    axes.set_ylim(0, 1.03)
    _price_axis(axes, rows)
    return figure


def plot_offers(results: Results, cell: int | None = None, *, ax: Axes | None = None) -> Figure:
    """What each price would earn if posted all season and, below, each strategy's offers.

    The curve is only a guide where buyers are not independent draws from one distribution, or the
    market has holds, restocks or cancellations. There is no curve with a behaviour, or with a
    demand or a feature of your own.
    """
    rows, styles = drawn_rows(results, cell)
    prices, profits = profit_curve(rows[0])
    strips, upper = _STRIP * len(rows) + 4, 110 if len(prices) else 0
    title = f"{measure(rows).title()} at each fixed price, and offers made"
    title = title if upper else "Offers made at each price"
    figure, below = canvas.frame(title, "price", best_price_key(rows[0]), strips + upper, ax=ax)
    _offer_strips(below, rows, styles, (strips + upper) / _STRIP)
    if upper:
        if ax is None:
            axes = canvas.panel(figure, canvas.BOTTOM + strips, upper)
        else:
            share = upper / (strips + upper)
            axes = canvas.styled(ax.inset_axes((0, 1 - share, 1, share)), canvas.font_of(ax))
        _area(axes, prices, profits)
        axes.set(xlim=below.get_xlim(), xticks=[], ylim=(0, 1.06 * max(0, profits.max()) or 1))
        axes.locator_params("y", nbins=3)
        axes.patch.set_visible(False)
    return figure


def profit_curve(row: Result) -> tuple[Floats, Floats]:
    """Prices, and what each earns from independent buyers with the season's average demand."""
    prices, rates = _demand_curve(row)
    if not (len(prices) and details_of(row).passive):
        return prices[:0], rates[:0]
    market, poisson = details_of(row).market, details_of(row).demand_summary["poisson"]
    buyers = np.array([float(market.buyers)])
    if not market.groups:
        sold = expected_sales(market.inventory, buyers, rates[np.newaxis], poisson)
    elif min(market.inventory, market.buyers) <= _MANY_GROUPS:
        sold = expected_group_sales(market, market.buyers, buyers, rates[np.newaxis], poisson)
    else:
        sold = np.minimum(market.inventory, market.buyers * mean_group_size(market) * rates)
    return prices, profit_of(market, prices * sold, sold)


def _demand_curve(row: Result) -> tuple[Floats, Floats]:
    demand_summary = details_of(row).demand_summary
    return np.array(demand_summary["prices"], float), np.array(demand_summary["sales_rates"], float)


def _area(axes: Axes, prices: Floats, heights: Floats) -> None:
    axes.fill_between(prices, heights, color=GREY, alpha=0.12, lw=0)
    axes.plot(prices, heights, color=INK, lw=1.4)


def _price_axis(axes: Axes, rows: Sequence[Result]) -> float:
    """Show the prices that matter, mark the best, and return the highest shown."""
    (prices, profits), market = profit_curve(rows[0]), details_of(rows[0]).market
    ceiling, best = market.max_price, wording.best_price(rows[0].benchmarks)
    margins = profits - market.salvage * market.inventory
    matter = [best or 0, *prices[margins > 0.01 * margins.max(initial=0)]]
    for row in rows:
        offers = details_of(row).curves.offers_by_price.cumsum()
        matter.append(offers.searchsorted(0.98 * offers[-1]) * ceiling / PRICE_BINS)
    top = float(min(1.1 * max(matter), ceiling) or ceiling)
    axes.set_xlim(0, 1.01 * top)
    if best is not None:
        axes.axvline(best, zorder=4, **canvas.stroke(BENCHMARK))
    return top


def _offer_strips(axes: Axes, rows: Sequence[Result], styles: Sequence[Style], tall: float) -> None:
    """A histogram of prices for each strategy, each one unit high and scaled to its own peak."""
    step = details_of(rows[0]).market.max_price / PRICE_BINS
    width = math.ceil(_price_axis(axes, rows) / step / _BARS)
    starts = np.arange(0, PRICE_BINS + 1, width)
    edges = (np.append(starts, PRICE_BINS + 1) - 0.5) * step
    for place, (row, style) in enumerate(zip(rows, styles, strict=True)):
        floor = len(rows) - 1 - place
        offers = np.add.reduceat(details_of(row).curves.offers_by_price, starts)
        tops = floor + 0.5 * np.append(offers, 0) / max(1, offers.max())
        axes.fill_between(edges, floor, tops, step="post", color=style.colour, lw=0.5)
        label = fitted(name_of(row), 210) + ("" if offers.any() else ": no offers")
        backing = {"facecolor": "white", "linewidth": 0, "pad": 0.5}
        at = axes.get_yaxis_transform()
        canvas.write(axes, 0, floor + 0.7, label, transform=at, bbox=backing, zorder=5)
    axes.set(ylim=(0, tall), yticks=[])
