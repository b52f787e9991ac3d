"""The report of a run: what goes on its page."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from market_sim.analysis.results import Results, leader
from market_sim.errors import InputError
from market_sim.report import findings, page, season_plots, sweep_plots
from market_sim.report.demand_plots import plot_demand, plot_offers
from market_sim.report.looks import looks_of
from market_sim.report.revenue_plot import plot_revenue
from market_sim.scenario.sweep import cell_title, value_title

MAX_TABLE_ROWS = 1500
"""A sweep's cells get tables up to this many rows in all, which keeps the page under 3 MB."""
MAX_GROWTH_PLOTS = 8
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


def write_report(results: Results, path: str | os.PathLike[str]) -> Path:
    """Write the report as one HTML file that works offline. `path` must not exist yet."""
    if os.path.lexists(path):
        raise InputError("exists already; name a new file", str(path))
    page.save(run_page(results), Path(path))
    return Path(path)


def run_page(results: Results) -> str:
    """The report's HTML."""
    cells = results._cells
    standings = findings.standings(results) if len(cells) > 1 else []
    return page.render(
        "run.html",
        results=results,
        cells=cells,
        answer=findings.answer(results),
        caveats=findings.caveats(results),
        standings=standings,
        pictured=_pictured(results, standings),
        tabled=max(1, MAX_TABLE_ROWS // (2 + max(map(len, cells)))),
        growth=sweep_plots.growth_groups(results),
        max_growth=MAX_GROWTH_PLOTS,
        looks=looks_of(results),
        plots=_PLOTS,
        season=season_plots,
        leader=leader,
        cell_title=cell_title,
        keys_in_words=keys_in_words,
    )


def _pictured(results: Results, standings: list[findings.Standing]) -> dict[int, str]:
    """The cells that get plots of their own, by place, each with the reason."""
    places = {id(row): place for place, rows in enumerate(results._cells) for row in rows}
    if len(results._cells) <= 2 or len(standings[0].rows) < 2:
        return dict.fromkeys(range(min(2, len(results._cells))), "")
    weakest, *_, strongest = standings[0].rows
    return {
        places[id(weakest)]: f"Where {weakest.strategy} does worst",
        places[id(strongest)]: f"Where {strongest.strategy} does best",
    }


def keys_in_words(table: Mapping[str, Any], limit: int = 400) -> str:
    """A market's, a demand's or a strategy's recorded keys."""
    words = value_title("", {k: v for k, v in table.items() if k not in ("name", "equivalent")})
    return words if len(words) <= limit else words[:limit] + "…"
