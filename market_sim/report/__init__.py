"""Plots of results, and the HTML report.

The names below are imported on first use, so that output to a terminal does not load matplotlib.
"""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from market_sim.report.demand_plots import plot_demand, plot_offers
    from market_sim.report.files import write_report
    from market_sim.report.revenue_plot import plot_revenue
    from market_sim.report.season_plots import plot_inventory, plot_prices, plot_regret
    from market_sim.report.sweep_plots import plot_regret_growth, plot_shares

__all__ = [
    "plot_demand",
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
    "plot_demand": "demand_plots",
    "plot_inventory": "season_plots",
    "plot_offers": "demand_plots",
    "plot_prices": "season_plots",
    "plot_regret": "season_plots",
    "plot_regret_growth": "sweep_plots",
    "plot_revenue": "revenue_plot",
    "plot_shares": "sweep_plots",
    "write_report": "files",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
