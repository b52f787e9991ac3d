"""A plan's policy and the paths of its stock and its price."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from market_sim._support.arrays import Floats
from market_sim.benchmarks.reviews.policy import chosen_places
from market_sim.report import wording
from market_sim.report.plots import canvas
from market_sim.report.plots.styles import BENCHMARK, BLUE, GREY, INK, Style
from market_sim.selling.result import Plan, details_of_plan
from market_sim.selling.rules import RuleBook

_COLOURS = LinearSegmentedColormap.from_list("price", ["#fff7d6", "#9fd8cb", "#3d94c9"])
_PIXELS = 400
_HEIGHT, _BAR = 190, 34


def plot_plan(plan: Plan, *, ax: Axes | Sequence[Axes] | None = None) -> Figure:
    """Two panels: the price for each time and stock, and the price that you are likely to charge.

    `ax` is a pair of axes, or one for the first panel alone.
    """
    for axes, draw in zip(
        canvas.side_by_side(ax, 2), (plot_policy, plot_planned_prices), strict=False
    ):
        figure = draw(plan, axes)
    return figure


def _frame(plan: Plan, title: str, key: canvas.Key, ax: Axes | None) -> tuple[Figure, Axes]:
    details = details_of_plan(plan)
    across = wording.time_name(details.setting, details.first_day)
    figure, axes = canvas.frame(title, across, key, _HEIGHT, ax=ax)
    canvas.time_axis(axes, details.setting["horizon"], details.first_day)
    return figure, axes


def plot_policy(plan: Plan, ax: Axes | None = None) -> Figure:
    """The price for each time and stock as a colour, under the expected path of the stock."""
    details = details_of_plan(plan)
    book, horizon = details.rule_book, details.setting["horizon"]
    mean, range_ = Style(INK), Style(INK, "", ":")
    key = [("expected stock", mean), ("nine seasons in ten", range_)]
    figure, axes = _frame(plan, "The price, by time and items left", key, ax)
    prices = _price_map(book, horizon)
    low, high = np.percentile(prices, [5, 95])
    low = np.nanmin(details.price_percentiles, initial=low)
    high = np.nanmax(details.price_percentiles, initial=high)
    extent = (0, horizon, 0, book.inventory)
    layout = {"origin": "lower", "aspect": "auto", "interpolation": "nearest", "extent": extent}
    image = axes.imshow(prices, _COLOURS, vmin=low, vmax=high, **layout)  # type: ignore[arg-type]
    times = np.append(book.times, horizon)
    canvas.curve(axes, times, details.mean_stock, mean)
    for edge in details.stock_percentiles.T[::2]:
        canvas.curve(axes, times, edge, range_)
    axes.grid(False)
    if ax is None:
        place = axes.get_position()
        axes.set_position((place.x0, place.y0, place.width - _BAR / canvas.WIDTH, place.height))
    bar = figure.colorbar(image, cax=axes.inset_axes((1.03, 0, 0.035, 1)))
    bar.ax.spines[:].set_visible(False)
    bar.ax.tick_params(labelsize=canvas.font_of(axes) - 0.5, colors=GREY, length=0)
    used = np.unique(prices[(prices >= low) & (prices <= high)])
    canvas.ticks(bar.ax.yaxis, MaxNLocator(6, steps=[1, 2, 5, 10]))
    if len(used) <= 5:
        bar.ax.set_yticks(used)
    return figure


def _price_map(book: RuleBook, horizon: float) -> Floats:
    """A row for each level of stock, and a column for each moment. Where the standing price or the
    changes left matter, each review takes the likeliest."""
    moments = (np.arange(_PIXELS) + 0.5) * horizon / _PIXELS
    periods = np.searchsorted(book.times, moments, side="right") - 1
    stock = np.ceil((np.arange(_PIXELS) + 0.5) * book.inventory / _PIXELS).astype(np.int64)
    policy, columns = book.policy, {}
    state = np.array([policy.shape[0] - 1, 0, policy.choices[0]])
    for period in np.unique(periods):
        states = book.likely_states[period]
        if period and len(states.stock):
            kinds, kind = np.unique(np.array(states[:3]), axis=1, return_inverse=True)
            state = kinds[:, np.bincount(kind.ravel(), states.chances).argmax()]
        left, held, standing = state
        chosen = chosen_places(policy, period, left, standing, stock)
        columns[period] = policy.prices[np.where(held, standing, chosen)]
    return np.column_stack([columns[period] for period in periods])


def plot_planned_prices(plan: Plan, ax: Axes | None = None) -> Figure:
    """The median price in each period, with the range of nine seasons in ten."""
    details, median = details_of_plan(plan), Style(BLUE)
    key = [("the plan's median", median), ("best flat price", BENCHMARK)]
    figure, axes = _frame(plan, "The price that you are likely to charge", key, ax)
    times = np.append(details.rule_book.times, details.setting["horizon"])
    low, middle, high = details.price_percentiles.repeat(2, axis=0).T
    steps = times.repeat(2)[1:-1]
    axes.fill_between(steps, low, high, color=BLUE, alpha=0.15, linewidth=0)
    canvas.curve(axes, steps, middle, median)
    axes.axhline(plan.benchmarks.best_price or 0, **canvas.stroke(BENCHMARK))
    return figure
