"""The picture of a fit: the sales rate and, with a recommendation, the revenue at each price."""

from typing import TYPE_CHECKING, Any

import numpy as np

from market_sim._support.arrays import Floats, Ints
from market_sim.fitting.history.result import HistoryFit
from market_sim.fitting.offers import Fit, revenue_band
from market_sim.fitting.recommendation import Recommendation
from market_sim.report.plots.history import plot_history
from market_sim.report.plots.styles import BLUE, GREY, SKY, VERMILION

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_FEW = 25
"""Up to this many prices each get a mark of their own."""


def plot_fit(result: Fit | HistoryFit) -> "Figure":
    """A matplotlib figure of what `fit` found. Save it with `savefig`."""
    from matplotlib.figure import Figure

    if isinstance(result, HistoryFit):
        return plot_history(result)
    advice = result.recommendation
    figure = Figure(figsize=(11 if advice else 7.5, 4.6), dpi=150, layout="constrained")
    _sales_rate_panel(figure.add_subplot(1, 2 if advice else 1, 1), result)
    if advice:
        _revenue_panel(figure.add_subplot(1, 2, 2), result, advice)
    entries = {
        label: handle
        for axes in figure.axes
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    figure.legend(entries.values(), entries, loc="outside lower center", ncols=5, frameon=False)
    return figure


def _sales_rate_panel(axes: "Axes", result: Fit) -> None:
    from matplotlib.ticker import PercentFormatter

    curves = (result.sales_rate_low, result.sales_rate, result.sales_rate_high)
    _draw(axes, result, curves, per_price=False)
    size = f"{result.people:,} people" if result.people else f"{result.offers.sum():,.0f} offers"
    if not result.people:
        style: dict[str, Any] = {"color": "black", "markersize": 5, "zorder": 4}
        axes.plot(*_shares(result), "x", label="share accepted", **style)
    axes.set_title(f"Sales rate, from {size}", loc="left")
    axes.set_ylabel("buyers who accept")
    axes.set_ylim(0, min(1.0, 1.3 * result.sales_rate_high[0]))
    axes.yaxis.set_major_formatter(PercentFormatter(1))


def _revenue_panel(axes: "Axes", result: Fit, advice: Recommendation) -> None:
    _draw(axes, result, revenue_band(result, advice.buyers, advice.inventory), per_price=True)
    label = f"best price offered: {advice.price:.6g}"
    axes.plot(advice.price, advice.revenue, "D", color=VERMILION, zorder=5, label=label)
    season = f"{advice.buyers:,} buyers and {advice.inventory:,} items"
    axes.set_title(f"Expected revenue, with {season}", loc="left")
    axes.set_ylabel("revenue")
    axes.set_ylim(bottom=0)
    axes.yaxis.set_major_formatter("{x:,.10g}")


def _draw(axes: "Axes", result: Fit, curves: tuple[Floats, ...], per_price: bool) -> None:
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
        axes.plot(prices, middle, "o", color=BLUE, markersize=8, clip_on=False, label="estimate")
    else:
        cautious = (middle / unit)[1:].repeat(2) * stretch
        axes.plot(ends, cautious, color=BLUE, label="estimate")
    _frame(axes, prices)


def _frame(axes: "Axes", prices: Floats) -> None:
    """Mark the prices on either side, of which the offers say little."""
    margin = 0.08 * ((prices[-1] - prices[0]) or prices[0] or 1.0)
    left, right = max(0.0, prices[0] - margin), prices[-1] + margin
    for start, stop in ((left, prices[0]), (prices[-1], right)):
        axes.axvspan(start, stop, color=GREY, alpha=0.12, lw=0, label="not offered")
    axes.set_xlim(left, right)
    axes.set_xlabel("price")
    axes.grid(axis="y", alpha=0.3)
    axes.spines[["top", "right"]].set_visible(False)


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
