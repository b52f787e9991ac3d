"""The picture of a fitted sales history: sales against price, and against time."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from market_sim.fitting.history.regression import Regression
from market_sim.fitting.history.result import HistoryFit, details_of
from market_sim.report import wording
from market_sim.report.plots import canvas
from market_sim.report.plots.styles import BLUE, GREY, SKY, VERMILION

_MOST_DOTS = 3000


def plot_history(result: HistoryFit, ax: Axes | Sequence[Axes] | None) -> Figure:
    """A figure with two panels, or with the first alone in a single `ax`."""
    regression = details_of(result).model.regression
    first, *second = canvas.side_by_side(ax, 2)
    _by_price(first, result, regression)
    if second:
        _by_time(second[0], regression)
    return canvas.figure_of(first)


def _by_price(axes: Axes, result: HistoryFit, regression: Regression) -> None:
    """Each row is scaled to an average group and period, so that only the price differs."""
    history, curve = regression.history, regression.curve
    levels = regression.expected / curve(history.prices)
    usual = levels.mean()
    sales = history.sold * usual / np.maximum(levels, 0.01 * usual)
    shown = np.random.default_rng(0).random(len(sales)) < _MOST_DOTS / len(sales)
    style: dict[str, Any] = {
        "markersize": 4 if len(sales) < 200 else 2.5,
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
        axes.axvline(
            best.price, color=VERMILION, ls=":", label=f"best price: {wording.price(best.price)}"
        )
    title = "Sales against price" + ", other things equal" * bool(np.ptp(levels) > 1e-6 * usual)
    units = f"units a {history.unit}" + ", in an average group" * (history.groups > 1)
    canvas.finish(axes, title, "price", units)
    axes.set_ylim(bottom=0)


def _by_time(axes: Axes, regression: Regression) -> None:
    history = regression.history
    periods, place = np.unique(history.period, return_inverse=True)
    sold, expected = (np.bincount(place, units) for units in (history.sold, regression.expected))
    floors = np.bincount(place, history.sold_out) > 0
    times = periods * history.days if history.first_day else periods + 1
    size = 4 if len(periods) < 200 else 2.5
    axes.plot(times, sold, "o", color=GREY, ms=size, mew=0, clip_on=False, label="sold")
    if floors.any():
        axes.plot(times[floors], sold[floors], "^", color=VERMILION, label="sold out: a floor")
    gaps = np.flatnonzero(np.diff(periods) > 3) + 1
    line = (np.insert(part, gaps, np.nan) for part in (1.0 * times, expected))
    axes.plot(*line, color=BLUE, lw=1, label="fitted demand")
    across = history.unit if history.is_timed else "period, in the file's order"
    if history.first_day:
        across = f"date, from {wording.moment(0, history.first_day)}"
    units = "units" + ", in all groups" * (history.groups > 1)
    canvas.finish(axes, "Fitted and actual sales", across, units)
    axes.locator_params("x", integer=True)
    canvas.time_axis(axes, 1.02 * times[-1] or 1, history.first_day)
    axes.set_ylim(bottom=0)
