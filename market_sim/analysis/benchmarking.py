"""A scenario's benchmarks, without simulating it."""

import os

from market_sim.benchmarks.summary import Benchmarks, benchmarks_of
from market_sim.errors import InputError
from market_sim.scenario.files import as_scenario
from market_sim.scenario.scenario import Scenario


def compute_benchmarks(scenario: Scenario | str | os.PathLike[str]) -> Benchmarks:
    """The exact benchmarks of a scenario without a sweep."""
    cells = as_scenario(scenario)._cells
    if len(cells) > 1:
        raise InputError(f"this sweep has {len(cells)} cells; each row of its run has benchmarks")
    return benchmarks_of(cells[0].setting)
