"""The picture of a fit: the sales rate and, with a recommendation, the revenue at each price."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from market_sim._support.arrays import Floats, Ints
from market_sim.fitting.history.result import HistoryFit
from market_sim.fitting.offers import Fit, revenue_band
from market_sim.fitting.recommendation import Recommendation
from market_sim.report import wording
from market_sim.report.plots import canvas
from market_sim.report.plots.history import plot_history
from market_sim.report.plots.styles import BLUE, GREY, SKY, VERMILION

_FEW = 25
"""Up to this many prices each get a mark of their own."""


def plot_fit(result: Fit | HistoryFit, *, ax: Axes | Sequence[Axes] | None = None) -> Figure:
    """What `fit` found, in up to two panels. `ax` is a pair of axes, or one for the first alone."""
    if isinstance(result, HistoryFit):
        return plot_history(result, ax)
    advice = result.recommendation
    first, *second = canvas.side_by_side(ax, 2 if advice else 1)
    _sales_rate_panel(first, result)
    if advice and second:
        _revenue_panel(second[0], result, advice)
    return canvas.figure_of(first)


def _sales_rate_panel(axes: Axes, result: Fit) -> None:
    curves = (result.sales_rate_low, result.sales_rate, result.sales_rate_high)
    _draw(axes, result, curves, per_price=False)
    size = f"{result.people:,} people" if result.people else f"{result.offers.sum():,.0f} offers"
    if not result.people:
        style: dict[str, Any] = {"color": "black", "markersize": 5, "zorder": 4}
        axes.plot(*_shares(result), "x", label="share accepted", **style)
    canvas.finish(axes, f"Sales rate, from {size}", "price", "buyers who accept")
    axes.set_ylim(0, min(1.0, 1.3 * result.sales_rate_high[0]))
    axes.yaxis.set_major_formatter(PercentFormatter(1))


def _revenue_panel(axes: Axes, result: Fit, advice: Recommendation) -> None:
    _draw(axes, result, revenue_band(result, advice.buyers, advice.inventory), per_price=True)
    label = f"best price offered: {wording.price(advice.price)}"
    axes.plot(advice.price, advice.revenue, "D", color=VERMILION, zorder=5, label=label)
    season = f"{advice.buyers:,} buyers and {advice.inventory:,} items"
    canvas.finish(axes, f"Expected revenue, with {season}", "price", "revenue")
    axes.set_ylim(bottom=0)


def _draw(axes: Axes, result: Fit, curves: tuple[Floats, ...], per_price: bool) -> None:
    """Draw (low, estimate, high). Between two prices, each bound is that of the worse neighbour."""
    kept = _corners(result)
    prices = result.prices[kept]
    low, middle, high = (curve[kept] for curve in curves)
    ends = prices.repeat(2)[1:-1]
    # Revenue is the price times the sales, and only the sales are held level across a gap.
    unit, stretch = (np.maximum(prices, 1e-300), ends) if per_price else (1.0, 1.0)
    floor, ceiling = (low / unit)[1:].repeat(2), (high / unit)[:-1].repeat(2)
    if per_price and prices[0] == 0:
        ceiling[:2] = result.recommendation.inventory if result.recommendation else 0
    label = f"{result.confidence * 100:g}% simultaneous band"
    axes.fill_between(
        ends, floor * stretch, ceiling * stretch, color=SKY, alpha=0.3, lw=0, label=label
    )
    if len(result.prices) <= _FEW:
        axes.vlines(prices, low, high, color=BLUE)
        axes.plot(prices, middle, "o", color=BLUE, markersize=6, clip_on=False, label="estimate")
    else:
        cautious = (middle / unit)[1:].repeat(2) * stretch
        axes.plot(ends, cautious, color=BLUE, label="estimate")
    _frame(axes, prices)


def _frame(axes: Axes, prices: Floats) -> None:
    """Mark the prices on either side, of which the offers say little."""
    margin = 0.08 * ((prices[-1] - prices[0]) or prices[0] or 1.0)
    left, right = max(0.0, prices[0] - margin), prices[-1] + margin
    for start, stop in ((left, prices[0]), (prices[-1], right)):
        axes.axvspan(start, stop, color=GREY, alpha=0.12, lw=0, label="not offered")
    axes.set_xlim(left, right)


def _corners(result: Fit) -> Ints:
    """The prices beside which a curve steps, which are all that a picture needs."""
    if len(result.prices) <= _FEW:
        return np.arange(len(result.prices))
    curves = [result.sales_rate_low, result.sales_rate, result.sales_rate_high]
    steps = np.flatnonzero(np.diff(curves).any(axis=0))
    return np.unique([0, *steps, *(steps + 1), len(result.prices) - 1])


def _shares(result: Fit) -> tuple[Floats, Floats]:
    """The share accepted at each price or, where prices are many, in groups of neighbours."""
    starts = np.unique(np.arange(_FEW) * len(result.prices) // _FEW)
    offers = np.add.reduceat(result.offers, starts)
    prices = np.add.reduceat(result.prices * result.offers, starts) / offers
    return prices, np.add.reduceat(result.accepted, starts) / offers
