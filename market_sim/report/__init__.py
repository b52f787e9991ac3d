"""Plots of results, and the HTML report.

The names below are imported on first use, so that output to a terminal does not load matplotlib.
"""

from typing import TYPE_CHECKING

from market_sim._support.lazy import lazy_getattr

if TYPE_CHECKING:
    from market_sim.report.pages.files import write_report
    from market_sim.report.plots.advice import plot_advice
    from market_sim.report.plots.beliefs import plot_beliefs
    from market_sim.report.plots.demand import plot_demand, plot_offers
    from market_sim.report.plots.fit import plot_fit
    from market_sim.report.plots.plan import plot_plan
    from market_sim.report.plots.revenue import plot_revenue
    from market_sim.report.plots.season import plot_inventory, plot_prices, plot_regret
    from market_sim.report.plots.sweep import plot_regret_growth, plot_shares

__all__ = [
    "plot_advice",
    "plot_beliefs",
    "plot_demand",
    "plot_fit",
    "plot_inventory",
    "plot_offers",
    "plot_plan",
    "plot_prices",
    "plot_regret",
    "plot_regret_growth",
    "plot_revenue",
    "plot_shares",
    "write_report",
]

_EXPORTS = {
    "plots.advice": "plot_advice",
    "plots.beliefs": "plot_beliefs",
    "plots.demand": "plot_demand plot_offers",
    "pages.files": "write_report",
    "plots.fit": "plot_fit",
    "plots.plan": "plot_plan",
    "plots.revenue": "plot_revenue",
    "plots.season": "plot_inventory plot_prices plot_regret",
    "plots.sweep": "plot_regret_growth plot_shares",
}

if not TYPE_CHECKING:
    __getattr__ = lazy_getattr(__name__, _EXPORTS)

    def __dir__() -> list[str]:
        return __all__
