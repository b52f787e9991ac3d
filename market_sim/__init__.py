"""An event-driven simulator of posted-price selling with limited supply.

The names below are imported on first use, so that the command line starts at once.
"""

from typing import TYPE_CHECKING

from market_sim._support.lazy import lazy_getattr
from market_sim._version import __version__

if TYPE_CHECKING:
    from market_sim import behaviours, demand, report, strategies
    from market_sim.benchmarks.facts import DemandFacts
    from market_sim.benchmarks.summary import Benchmarks
    from market_sim.engines.behaviours.checker import check_behaviour
    from market_sim.engines.checker import check_strategy
    from market_sim.engines.shop import Buyer, Shop
    from market_sim.errors import (
        AuditError,
        InputError,
        MarketError,
        MarketWarning,
        RunError,
        StrategyError,
    )
    from market_sim.experiments.folder.stored import load_results
    from market_sim.experiments.runner import run
    from market_sim.fitting.fit import fit
    from market_sim.fitting.history.result import HistoryFit
    from market_sim.fitting.offers import Fit
    from market_sim.market import (
        Cancellations,
        Groups,
        Holds,
        Limits,
        Market,
        MarketInfo,
        Patience,
        Restock,
        State,
    )
    from market_sim.replaying.replay import replay, replay_folder
    from market_sim.replaying.result import Replay
    from market_sim.results.exponent import RegretExponent, regret_exponents
    from market_sim.results.rows import Result, Results
    from market_sim.results.statistics import Estimate
    from market_sim.scenario.benchmarking import compute_benchmarks, demand_facts
    from market_sim.scenario.files import load_scenario
    from market_sim.scenario.scenario import Scenario
    from market_sim.selling.advice import Advice
    from market_sim.selling.advising import advise
    from market_sim.selling.planning import plan
    from market_sim.selling.result import Plan

__all__ = [
    "Advice",
    "AuditError",
    "Benchmarks",
    "Buyer",
    "Cancellations",
    "DemandFacts",
    "Estimate",
    "Fit",
    "Groups",
    "HistoryFit",
    "Holds",
    "InputError",
    "Limits",
    "Market",
    "MarketError",
    "MarketInfo",
    "MarketWarning",
    "Patience",
    "Plan",
    "RegretExponent",
    "Replay",
    "Restock",
    "Result",
    "Results",
    "RunError",
    "Scenario",
    "Shop",
    "State",
    "StrategyError",
    "__version__",
    "advise",
    "behaviours",
    "check_behaviour",
    "check_strategy",
    "compute_benchmarks",
    "demand",
    "demand_facts",
    "fit",
    "load_results",
    "load_scenario",
    "plan",
    "regret_exponents",
    "replay",
    "replay_folder",
    "report",
    "run",
    "strategies",
]

_EXPORTS = {
    **{module: module for module in ("behaviours", "demand", "gym", "report", "strategies")},
    "scenario.benchmarking": "compute_benchmarks demand_facts",
    "results.exponent": "RegretExponent regret_exponents",
    "fitting.fit": "fit",
    "fitting.history.result": "HistoryFit",
    "fitting.offers": "Fit",
    "replaying.result": "Replay",
    "replaying.replay": "replay replay_folder",
    "results.rows": "Result Results",
    "results.statistics": "Estimate",
    "benchmarks.facts": "DemandFacts",
    "benchmarks.summary": "Benchmarks",
    "errors": "AuditError InputError MarketError MarketWarning RunError StrategyError",
    "experiments.runner": "run",
    "experiments.folder.stored": "load_results",
    "market": "Cancellations Groups Holds Limits Market MarketInfo Patience Restock State",
    "scenario.files": "load_scenario",
    "scenario.scenario": "Scenario",
    "selling.advice": "Advice",
    "selling.advising": "advise",
    "selling.planning": "plan",
    "selling.result": "Plan",
    "engines.behaviours.checker": "check_behaviour",
    "engines.checker": "check_strategy",
    "engines.shop": "Buyer Shop",
}

if not TYPE_CHECKING:
    __getattr__ = lazy_getattr(__name__, _EXPORTS)

    def __dir__() -> list[str]:
        return __all__
