"""A season so far, and how it is likely to go on."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from market_sim._support.arrays import Floats
from market_sim.report.plots import canvas
from market_sim.report.plots.styles import BENCHMARK, BLUE, INK, VERMILION, Style
from market_sim.selling.advice import Advice, details_of_advice, forecast_of_advice

_SO_FAR, _AHEAD, _ADVISED = Style(INK), Style(BLUE, "", "--"), Style(VERMILION, "o", "")
_PANEL, _GAP = 120, 44


def plot_advice(advice: Advice, *, ax: Axes | Sequence[Axes] | None = None) -> Figure:
    """The stock against the plan, and the price. The bands hold nine in ten of the forecasts.

    `ax` is a pair of axes, or one for the stock alone.
    """
    details = details_of_advice(advice)
    shared = [("so far", _SO_FAR), ("forecast, 90% range", _AHEAD)]
    planned = [("the plan", BENCHMARK)] * (details.plan is not None)
    advised = [("advised price", _ADVISED)]
    if ax is None:
        height = 2 * _PANEL + _GAP + 16
        figure, whole = canvas.frame(
            "The season so far", "time", shared + advised + planned, height
        )
        whole.remove()
        panels = [canvas.panel(figure, canvas.BOTTOM + up, _PANEL) for up in (_PANEL + _GAP, 0)]
        for axes, name in zip(panels, ("items left", "price"), strict=True):
            canvas.write(axes, 0, 1.09, name, transform=axes.transAxes)
    else:
        panels = canvas.side_by_side(ax, 2)
        for axes, name, own in zip(
            panels, ("Items left", "Price"), (planned, advised), strict=False
        ):
            figure, _ = canvas.frame(name, "time", shared + own, ax=axes)
    for axes, draw in zip(panels, (_stock_panel, _price_panel), strict=False):
        draw(axes, advice, details.times[: len(details.sales.sold) + 1])
        axes.set_xlim(0, details.times[-1])
    return figure


def _stock_panel(axes: Axes, advice: Advice, past: Floats) -> None:
    details, forecast = details_of_advice(advice), forecast_of_advice(advice)
    if details.plan is not None:
        canvas.curve(axes, details.times, details.plan.mean_stock, BENCHMARK)
    left = details.setting.info.inventory - np.append(0.0, details.sales.sold.cumsum())
    canvas.curve(axes, past, left, _SO_FAR)
    _band(axes, forecast.times, forecast.stock)
    axes.set_ylim(bottom=0)


def _price_panel(axes: Axes, advice: Advice, past: Floats) -> None:
    sales, forecast = details_of_advice(advice).sales, forecast_of_advice(advice)
    canvas.curve(axes, past.repeat(2)[1:-1], sales.prices.repeat(2), _SO_FAR)
    on_sale = (np.isfinite(forecast.prices).mean(axis=0) >= 0.25).repeat(2)
    steps = forecast.times.repeat(2)[1:-1]
    _band(axes, steps[on_sale], forecast.prices.repeat(2, axis=1)[:, on_sale])
    axes.plot(advice.time, advice.price, clip_on=False, zorder=4, **canvas.stroke(_ADVISED))


def _band(axes: Axes, times: Floats, paths: Floats) -> None:
    low, middle, high = np.nanpercentile(paths, [5, 50, 95], axis=0)
    axes.fill_between(times, low, high, color=BLUE, alpha=0.15, linewidth=0)
    canvas.curve(axes, times, middle, _AHEAD)
