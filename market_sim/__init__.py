"""An event-driven simulator of posted-price selling with limited supply.

The names below are imported on first use, so that the command line starts at once.
"""

from typing import TYPE_CHECKING

from market_sim._lazy import on_first_use
from market_sim._version import __version__

if TYPE_CHECKING:
    from market_sim import demand, report, strategies
    from market_sim.analysis.benchmarking import compute_benchmarks, demand_facts
    from market_sim.analysis.exponent import RegretExponent, regret_exponents
    from market_sim.analysis.fit import Fit, fit
    from market_sim.analysis.replay_result import Replay
    from market_sim.analysis.replaying import replay, replay_folder
    from market_sim.analysis.results import Result, Results
    from market_sim.analysis.statistics import Estimate
    from market_sim.benchmarks.facts import DemandFacts
    from market_sim.benchmarks.summary import Benchmarks
    from market_sim.errors import (
        AuditError,
        InputError,
        MarketError,
        MarketWarning,
        RunError,
        StrategyError,
    )
    from market_sim.experiments.runner import run
    from market_sim.experiments.stored import load_results
    from market_sim.market import (
        Cancellations,
        Holds,
        Limits,
        Market,
        MarketInfo,
        Patience,
        Restock,
        State,
    )
    from market_sim.scenario.files import load_scenario
    from market_sim.scenario.scenario import Scenario
    from market_sim.strategies.checker import check_strategy

__all__ = [
    "AuditError",
    "Benchmarks",
    "Cancellations",
    "DemandFacts",
    "Estimate",
    "Fit",
    "Holds",
    "InputError",
    "Limits",
    "Market",
    "MarketError",
    "MarketInfo",
    "MarketWarning",
    "Patience",
    "RegretExponent",
    "Replay",
    "Restock",
    "Result",
    "Results",
    "RunError",
    "Scenario",
    "State",
    "StrategyError",
    "__version__",
    "check_strategy",
    "compute_benchmarks",
    "demand",
    "demand_facts",
    "fit",
    "load_results",
    "load_scenario",
    "regret_exponents",
    "replay",
    "replay_folder",
    "report",
    "run",
    "strategies",
]

_HOMES = {
    **{module: module for module in ("demand", "gym", "report", "strategies")},
    "analysis.benchmarking": "compute_benchmarks demand_facts",
    "analysis.exponent": "RegretExponent regret_exponents",
    "analysis.fit": "Fit fit",
    "analysis.replay_result": "Replay",
    "analysis.replaying": "replay replay_folder",
    "analysis.results": "Result Results",
    "analysis.statistics": "Estimate",
    "benchmarks.facts": "DemandFacts",
    "benchmarks.summary": "Benchmarks",
    "errors": "AuditError InputError MarketError MarketWarning RunError StrategyError",
    "experiments.runner": "run",
    "experiments.stored": "load_results",
    "market": "Cancellations Holds Limits Market MarketInfo Patience Restock State",
    "scenario.files": "load_scenario",
    "scenario.scenario": "Scenario",
    "strategies.checker": "check_strategy",
}

if not TYPE_CHECKING:
    __getattr__ = on_first_use(__name__, _HOMES)

    def __dir__() -> list[str]:
        return __all__
