"""What can be said of a scenario without simulating it."""

import os

from market_sim.benchmarks.facts import DemandFacts, facts_of
from market_sim.benchmarks.summary import Benchmarks, benchmarks_of
from market_sim.demand.setting import Setting
from market_sim.errors import InputError
from market_sim.scenario.files import as_scenario
from market_sim.scenario.scenario import Scenario, cells_of


def compute_benchmarks(scenario: Scenario | str | os.PathLike[str]) -> Benchmarks:
    """Compute what a seller who knew the demand would earn, without simulating.

    `scenario` is a `Scenario` or a file's path, and must have no sweep.
    """
    return benchmarks_of(_only_setting(scenario, "each row of its run has benchmarks"))


def demand_facts(scenario: Scenario | str | os.PathLike[str]) -> DemandFacts:
    """Give the demand's reserve price and shape, and the paper's guarantees that apply to it.

    `scenario` is a `Scenario` or a file's path, and must have no sweep.
    """
    return facts_of(_only_setting(scenario, "`market-sim benchmarks` gives the facts of each"))


def _only_setting(scenario: Scenario | str | os.PathLike[str], mend: str) -> Setting:
    cells = cells_of(as_scenario(scenario))
    if len(cells) > 1:
        raise InputError(f"this sweep has {len(cells)} cells; {mend}")
    return cells[0].setting
