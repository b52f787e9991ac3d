"""What a strategy believed as its first season went on, against the truth."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from market_sim.demand.summary import MOMENTS
from market_sim.errors import InputError, quoted, suggestion
from market_sim.report import wording
from market_sim.report.plots import canvas
from market_sim.report.plots.labels import fitted
from market_sim.report.plots.season import season_frame
from market_sim.report.plots.styles import BENCHMARK, BLUE, COLOURS, Style
from market_sim.results.rows import Result, Results, details_of, rows_by_cell
from market_sim.scenario.choosing import chosen_cell

_RATES = ("prices", "sales_rate", "sales_rate_low", "sales_rate_high")
_EARLY_TO_LATE = Style(COLOURS[4], "^"), Style(COLOURS[2], "s"), Style(BLUE, "o")


def plot_beliefs(
    results: Results,
    cell: int | None = None,
    *,
    strategy: str | None = None,
    ax: Axes | Sequence[Axes] | None = None,
) -> Figure:
    """What `auto` believed in the first season: the sales rate at each price, and an item's worth.

    The first panel has the sales rates with a 90% band, after 5%, 30% and 85% of the season. The
    second has what `auto` expected an item kept in stock to earn later. Dotted lines are the truth,
    which is not known with a behaviour or a feature of your own.

    An item's true worth is how much less a seller who knows the demand would earn without it. That
    seller may change the price for each buyer, even if the market has limits. The line is left out
    where buyers are not independent, where the market has other features than groups and limits,
    and past about 40 million buyers times items (10 million with Poisson arrivals).

    The numbers are in `Result.recorded`, under "prices", "sales_rate", "sales_rate_low",
    "sales_rate_high", "item_worth" and "exact_item_worth".

    `strategy` is a label; the default is the first strategy that recorded beliefs. `ax` is a pair
    of axes, or one for the sales rates alone.
    """
    rows = {row.strategy: row for row in believers(chosen_cell(rows_by_cell(results), cell))}
    if not rows:
        raise InputError("no strategy here recorded beliefs; auto does, once it has made a sale")
    if strategy is not None and strategy not in rows:
        problem = f"{quoted(strategy)} recorded no beliefs; {suggestion(strategy, rows)}"
        raise InputError(problem, "strategy")
    row, panels = rows[strategy or next(iter(rows))], (plot_believed_rates, plot_item_worth)
    for axes, draw in zip(canvas.side_by_side(ax, 2), panels, strict=False):
        figure = draw(row, axes)
    return figure


def believers(rows: Sequence[Result]) -> list[Result]:
    """The rows that recorded beliefs in their first replication."""

    def has_beliefs(row: Result) -> bool:
        recorded = details_of(row).recorded
        if not recorded.keys() >= {*_RATES, "item_worth"} or recorded["item_worth"].ndim != 2:
            return False
        shape, *others = {recorded[name].shape for name in _RATES}
        return not others and len(shape) == 3 and bool(np.isfinite(recorded["prices"][0]).any())

    return list(filter(has_beliefs, rows))


def plot_believed_rates(row: Result, ax: Axes | None = None) -> Figure:
    """The believed sales rate with its band, at up to three times."""
    recorded, summary = row.recorded, details_of(row).demand_summary
    if not details_of(row).passive:  # the demand is then not the truth about who would buy
        summary = {"iid": False, "prices": [], "sales_rates": []}
    times, then = recorded["time"], summary.get("sales_rates_then")
    known = np.flatnonzero(np.isfinite(recorded["prices"][0]).any(axis=1))
    nearest = [known[np.abs(times[known] - share * times[-1]).argmin()] for share in MOMENTS]
    shown = dict(zip(nearest, range(len(MOMENTS)), strict=True))
    if then and not np.allclose(times[nearest] / times[-1], MOMENTS, atol=0.006):
        then = None
    key = [(_when(row, times[at]), _EARLY_TO_LATE[turn]) for at, turn in shown.items()]
    truth = " at that time" if then else "" if summary["iid"] else ", on average"
    key += [(f"the truth{truth}", BENCHMARK)] * bool(summary["prices"])
    title = fitted(f"Who would buy, as {row.strategy} believed", 0.85 * canvas.WIDTH)
    figure, axes = canvas.frame(title, "price", key, ax=ax)
    top = 0.0
    for at, turn in shown.items():
        prices, rates, low, high = (recorded[name][0, at] for name in _RATES)
        style = _EARLY_TO_LATE[turn]
        axes.fill_between(prices, low, high, color=style.colour, alpha=0.18, lw=0)
        canvas.curve(axes, prices, rates, style, turn)
        axes.lines[-1].set_clip_on(True)
        top = max(top, np.max(prices, where=rates >= 0.02 * np.nanmax(rates), initial=0))
        if then:
            dotted = canvas.stroke(BENCHMARK._replace(colour=style.colour))
            axes.plot(summary["prices"], then[turn], zorder=4, **dotted)
    if not then:
        axes.plot(summary["prices"], summary["sales_rates"], zorder=4, **canvas.stroke(BENCHMARK))
    axes.yaxis.set_major_formatter("{x:.0%}")
    axes.set(xlim=(0, top or None), ylim=(0, 1.03))
    return figure


def _when(row: Result, time: float) -> str:
    details = details_of(row)
    first_day = details.demand_summary.get("first_day")
    moment = wording.moment(float(time), first_day)
    forms = {"buyers so far": "after {} buyers", "time": "at time {}", "days": "after {} days"}
    return forms.get(wording.time_name(details.setting, first_day), "{}").format(moment)


def plot_item_worth(row: Result, ax: Axes | None = None) -> Figure:
    """What the strategy took an item in stock to be worth, against the exact value of that item."""
    times, believed = row.recorded["time"], row.recorded["item_worth"][0]
    exact = row.recorded.get("exact_item_worth")
    belief = Style(BLUE, "o")
    key = [(f"as {row.strategy} believed", belief)]
    if exact is not None:
        limited = "limits" in details_of(row).setting["market"]
        key.append(("exact" + ", without the limits on prices" * limited, BENCHMARK))
        believed = np.where(np.isnan(exact[0]), np.nan, believed)  # nothing is left
    figure, axes = season_frame("What an item in stock is worth", row, key, 170, ax)
    known = np.isfinite(believed)  # a strategy need not record at every time
    axes.plot(times[known], believed[known], **{**canvas.stroke(belief), "markersize": 4})
    if exact is not None:
        canvas.curve(axes, times, exact[0], BENCHMARK)
    axes.set_ylim(min(0, 1.06 * axes.dataLim.y0), 1.06 * max(0, axes.dataLim.y1) or 1)
    return figure
