"""The report of a run: what goes on its page."""

from market_sim.report import findings
from market_sim.report.pages import render as page
from market_sim.report.plots import sweep as sweep_plots
from market_sim.results.rows import Results, rows_by_cell

MAX_TABLE_ROWS = 1500
"""A sweep's cells get tables up to this many rows in all, which keeps the page under 3 MB."""
MAX_GROWTH_PLOTS = 8


def run_page(results: Results) -> str:
    """The report's HTML."""
    cells = rows_by_cell(results)
    standings = findings.standings(results) if len(cells) > 1 else []
    return page.render(
        "run.html",
        results,
        answer=findings.answer(results),
        caveats=findings.caveats(results),
        standings=standings,
        plotted=_plotted(results, standings),
        max_tables=max(1, MAX_TABLE_ROWS // (2 + max(map(len, cells)))),
        growth=sweep_plots.growth_groups(results),
        max_growth=MAX_GROWTH_PLOTS,
    )


def _plotted(results: Results, standings: list[findings.Standing]) -> dict[int, str]:
    """The cells that get plots of their own, by place, each with the reason."""
    if len(rows_by_cell(results)) <= 2 or len(standings[0].rows) < 2:
        return dict.fromkeys(range(min(2, len(rows_by_cell(results)))), "")
    places = {row: place for place, rows in enumerate(rows_by_cell(results)) for row in rows}
    weakest, *_, strongest = standings[0].rows
    return {
        places[weakest]: f"Where {weakest.strategy} does worst",
        places[strongest]: f"Where {strongest.strategy} does best",
    }
