"""A season so far, and how it is likely to go on."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from market_sim._support.arrays import Floats
from market_sim.report.plots import canvas
from market_sim.report.plots.styles import BENCHMARK, BLUE, INK, VERMILION, Style
from market_sim.selling.advice import Advice, details_of_advice, forecast_of_advice

_SO_FAR, _AHEAD, _ADVISED = Style(INK), Style(BLUE, "", "--"), Style(VERMILION, "o", "")
_PANEL, _GAP = 120, 44


def plot_advice(advice: Advice) -> Figure:
    """The stock against the plan, and the price. The bands hold nine in ten of the forecasts."""
    details, forecast = details_of_advice(advice), forecast_of_advice(advice)
    sales, plan = details.sales, details.plan
    past = details.times[: len(sales.sold) + 1]
    key = [("so far", _SO_FAR), ("forecast, 90% range", _AHEAD), ("advised price", _ADVISED)]
    key += [("the plan", BENCHMARK)] * (plan is not None)
    figure, whole = canvas.frame("The season so far", "time", key, 2 * _PANEL + _GAP + 16)
    whole.remove()
    stock = canvas.panel(figure, canvas.BOTTOM + _PANEL + _GAP, _PANEL)
    prices = canvas.panel(figure, canvas.BOTTOM, _PANEL)

    if plan is not None:
        canvas.curve(stock, details.times, plan.mean_stock, BENCHMARK)
    left = details.setting.info.inventory - np.append(0.0, sales.sold.cumsum())
    canvas.curve(stock, past, left, _SO_FAR)
    _band(stock, forecast.times, forecast.stock)
    stock.set_ylim(bottom=0)

    canvas.curve(prices, past.repeat(2)[1:-1], sales.prices.repeat(2), _SO_FAR)
    on_sale = (np.isfinite(forecast.prices).mean(axis=0) >= 0.25).repeat(2)
    steps = forecast.times.repeat(2)[1:-1]
    _band(prices, steps[on_sale], forecast.prices.repeat(2, axis=1)[:, on_sale])
    prices.plot(advice.time, advice.price, clip_on=False, zorder=4, **canvas.stroke(_ADVISED))
    for axes, name in ((stock, "items left"), (prices, "price")):
        canvas.write(axes, 0, 1.09, name, transform=axes.transAxes)
        axes.set_xlim(0, details.times[-1])
    return figure


def _band(axes: Axes, times: Floats, paths: Floats) -> None:
    low, middle, high = np.nanpercentile(paths, [5, 50, 95], axis=0)
    axes.fill_between(times, low, high, color=BLUE, alpha=0.15, linewidth=0)
    canvas.curve(axes, times, middle, _AHEAD)
