"""The picture of a fitted sales history: sales against price, and against time."""

from typing import TYPE_CHECKING, Any

import numpy as np

from market_sim.fitting.history.regression import Regression
from market_sim.fitting.history.result import HistoryFit, details_of
from market_sim.report.plots.styles import BLUE, GREY, SKY, VERMILION

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_DOTS = 3000


def plot_history(result: HistoryFit) -> "Figure":
    """A figure with two panels."""
    from matplotlib.figure import Figure

    regression = details_of(result).model.regression
    figure = Figure(figsize=(11, 4.6), dpi=150, layout="constrained")
    left, right = figure.subplots(1, 2)
    _by_price(left, result, regression)
    _by_time(right, regression)
    for axes in (left, right):
        axes.set_ylim(bottom=0)
        axes.yaxis.set_major_formatter("{x:,.10g}")
        axes.grid(axis="y", alpha=0.3)
        axes.spines[["top", "right"]].set_visible(False)
        axes.legend(
            loc="upper center",
            bbox_to_anchor=(0.5, -0.15),
            ncols=2 if axes is left else 3,
            frameon=False,
        )
    return figure


def _by_price(axes: "Axes", result: HistoryFit, regression: Regression) -> None:
    """Each row is scaled to an average group and period, so that only the price differs."""
    history, curve = regression.history, regression.curve
    levels = regression.expected / curve(history.prices)
    usual = levels.mean()
    sales = history.sold * usual / np.maximum(levels, 0.01 * usual)
    shown = np.random.default_rng(0).random(len(sales)) < _MOST_DOTS / len(sales)
    style: dict[str, Any] = {
        "markersize": 5 if len(sales) < 200 else 2.5,
        "markeredgewidth": 0,
        "alpha": 0.6,
    }
    for rows, mark, colour, label in [
        (shown & ~history.sold_out, "o", GREY, "sold"),
        (shown & history.sold_out, "^", VERMILION, "sold out: a floor"),
    ]:
        if rows.any():
            axes.plot(history.prices[rows], sales[rows], mark, color=colour, label=label, **style)
    prices = np.linspace(history.prices.min(), history.prices.max(), 30)
    if result.model.elasticity is not None:
        is_assumed = result.model.elasticity_low is None
        label = (
            "assumed"
            if is_assumed
            else "fitted" + ", not to be trusted" * bool(details_of(result).problems)
        )
        axes.plot(prices, middle := usual * curve(prices), color=BLUE, label=label)
        top = 1.1 * max(sales[shown].max(), middle.max())
        if not is_assumed:
            wide = np.exp([min(regression.margin(result.confidence, p), 50) for p in prices])
            label = f"{result.confidence * 100:g}% interval"
            axes.fill_between(
                prices, middle / wide, middle * wide, color=SKY, alpha=0.3, lw=0, label=label
            )
        axes.set_ylim(top=top)
    if best := result.recommendation:
        axes.axvline(best.price, color=VERMILION, ls=":", label=f"best price: {best.price:.6g}")
    axes.set_title(
        "Sales against price" + ", other things equal" * bool(np.ptp(levels) > 1e-6 * usual),
        loc="left",
    )
    axes.set(
        xlabel="price",
        ylabel=f"units a {history.unit}" + ", in an average group" * (history.groups > 1),
    )


def _by_time(axes: "Axes", regression: Regression) -> None:
    history = regression.history
    periods, place = np.unique(history.period, return_inverse=True)
    sold, expected = (np.bincount(place, units) for units in (history.sold, regression.expected))
    floors = np.bincount(place, history.sold_out) > 0
    axes.plot(
        periods + 1, sold, "o", color=GREY, ms=5 if len(periods) < 200 else 2.5, mew=0, label="sold"
    )
    if floors.any():
        axes.plot(
            periods[floors] + 1, sold[floors], "^", color=VERMILION, label="sold out: a floor"
        )
    gaps = np.flatnonzero(np.diff(periods) > 3) + 1
    line = (np.insert(part, gaps, np.nan) for part in (periods + 1.0, expected))
    axes.plot(*line, color=BLUE, lw=1, label="fitted demand")
    axes.set_title("Fitted and actual sales", loc="left")
    axes.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    across = history.unit if history.is_timed else "period, in the file's order"
    axes.set(xlabel=across, ylabel="units" + ", in all groups" * (history.groups > 1))
