"""One HTML file that needs nothing else: no script, no font and no picture from elsewhere."""

import functools
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import jinja2
import matplotlib
from markupsafe import Markup, escape
from matplotlib.figure import Figure

from market_sim._support.kept_warnings import kept_warnings
from market_sim._support.kinds import plain
from market_sim._version import __version__
from market_sim.errors import printable
from market_sim.market import Limits
from market_sim.report import wording
from market_sim.report.plots import beliefs as belief_plots
from market_sim.report.plots import season as season_plots
from market_sim.report.plots import sweep as sweep_plots
from market_sim.report.plots.canvas import Plot, blank, make_spares
from market_sim.report.plots.demand import plot_demand, plot_offers
from market_sim.report.plots.revenue import plot_revenue
from market_sim.report.plots.styles import MARKERS, styles_of
from market_sim.report.verdict import verdict
from market_sim.results.rows import (
    Results,
    details_of,
    leader,
    measure,
    name_of,
    no_sales_warnings,
    regret_benchmark,
    rows_by_cell,
    season_range,
)
from market_sim.results.statistics import margin
from market_sim.scenario.sweep import cell_title, value_title

_PLOTS = {
    "revenue": plot_revenue,
    "regret": season_plots.plot_regret,
    "prices": season_plots.plot_prices,
    "inventory": season_plots.plot_inventory,
    "demand": plot_demand,
    "offers": plot_offers,
    "shares": sweep_plots.plot_shares,
    "growth": sweep_plots.plot_regret_growth,
}
MAX_WARNINGS = 12
_MAX_WORDS = 400


def render(template: str, results: Results | None = None, **facts: Any) -> str:
    """A page. Its plots are drawn in matplotlib's own style, whatever the user's settings."""
    if results is not None:
        facts |= {"results": results, "cells": rows_by_cell(results), "styles": styles_of(results)}
        facts["warnings"] = [*kept_warnings(results), *no_sales_warnings(results)]
    warnings = list(dict.fromkeys(facts.get("warnings", ())))
    if (more := len(warnings) - MAX_WARNINGS) > 1:
        warnings[MAX_WARNINGS:] = [f"{more:,} more warnings are not shown."]
    facts["warnings"] = warnings
    with _default_style():
        return _templates().get_template(template).render(**facts)


def _default_style() -> Any:
    defaults: Any = {k: v for k, v in matplotlib.rcParamsDefault.items() if "backend" not in k}
    return matplotlib.rc_context(defaults)


def preload() -> None:
    """Load what every run's page needs: templates, fonts, empty plots, and scipy for intervals."""
    for name in ("base.html", "market.html", "run.html", "style.css"):
        _templates().get_template(name)
    with _default_style():
        _svg(blank, "title", "text")
        make_spares(8)
    margin(2)


@functools.cache
def _templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: value if isinstance(value, Markup) else printable(value),
    )
    environment.filters["benchmark_name"] = wording.benchmark_name
    environment.globals.update(
        version=__version__,
        words=wording,
        marks=MARKERS,
        plots=_PLOTS,
        season=season_plots,
        beliefs=belief_plots,
        svg=_svg,
        leader=leader,
        measure=measure,
        name_of=name_of,
        season_range=season_range,
        verdict=verdict,
        details_of=details_of,
        regret_benchmark=regret_benchmark,
        cell_title=cell_title,
        keys_in_words=_keys_in_words,
    )
    return environment


def _svg(plot: Callable[..., Figure], *arguments: object) -> Markup:
    figure = plot(*arguments)
    assert isinstance(figure, Plot)
    for axes in figure.axes:  # matplotlib would measure every tick to place these empty labels
        axes.set_title("", y=1)
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_label_coords(0, 0)
    drawing, title = figure._repr_svg_(), escape(figure.texts[0].get_text())
    return Markup(f'<svg role="img" aria-label="{title}"{drawing.removeprefix("<svg")}')


def _keys_in_words(table: Mapping[str, Any]) -> str:
    """A market's, a demand's or a strategy's recorded keys."""
    keys = {key: value for key, value in table.items() if key not in ("name", "equivalent")}
    if "kind" not in keys and "limits" in keys:  # a market records even the limits that are off
        off = plain(Limits()).items()
        keys["limits"] = dict(limit for limit in keys["limits"].items() if limit not in off)
    if "kind" not in keys and len(listed := keys.get("prices", ())) > 6:
        keys["prices"] = {"count": len(listed), "from": listed[0], "to": listed[-1]}
    words = value_title("", keys)
    return words if len(words) <= _MAX_WORDS else words[:_MAX_WORDS] + "…"
