"""Plots of results, and the HTML report.

The names below are imported on first use, so that output to a terminal does not load matplotlib.
"""

from typing import TYPE_CHECKING

from market_sim._lazy import on_first_use

if TYPE_CHECKING:
    from market_sim.report.demand_plots import plot_demand, plot_offers
    from market_sim.report.files import write_report
    from market_sim.report.fit_plot import plot_fit
    from market_sim.report.revenue_plot import plot_revenue
    from market_sim.report.season_plots import plot_inventory, plot_prices, plot_regret
    from market_sim.report.sweep_plots import plot_regret_growth, plot_shares

__all__ = [
    "plot_demand",
    "plot_fit",
    "plot_inventory",
    "plot_offers",
    "plot_prices",
    "plot_regret",
    "plot_regret_growth",
    "plot_revenue",
    "plot_shares",
    "write_report",
]

_HOMES = {
    "demand_plots": "plot_demand plot_offers",
    "files": "write_report",
    "fit_plot": "plot_fit",
    "revenue_plot": "plot_revenue",
    "season_plots": "plot_inventory plot_prices plot_regret",
    "sweep_plots": "plot_regret_growth plot_shares",
}

if not TYPE_CHECKING:
    __getattr__ = on_first_use(__name__, _HOMES)

    def __dir__() -> list[str]:
        return __all__
