"""A scenario that has passed every check, cut into tasks."""

import functools
from collections.abc import Callable, Mapping
from typing import Any

import attrs

from market_sim._support.kept_warnings import keeps_warnings, kept_warnings
from market_sim._support.params import one_of
from market_sim.engines.prepared import ENGINES
from market_sim.errors import InputError, under
from market_sim.experiments.cell_runner import CellRunner
from market_sim.experiments.logs import slug
from market_sim.experiments.samples import CellRecord
from market_sim.experiments.sources import UsersCode
from market_sim.experiments.tasks import Task, cut, search_seconds
from market_sim.scenario.scenario import Scenario, cells_of, scenario_warnings

MAX_RUNS = 2 * 10**7
"""Of cells, strategies and replications. Each is a row of results.parquet."""
MAX_OFFERS = 10**14
"""Of buyers in all runs: some weeks of a core on the compiled engine."""


@keeps_warnings
class Experiment:
    """Making one raises InputError if any cell cannot be run. `on_cell` is called for each."""

    def __init__(
        self, scenario: Scenario, engine: str, logs: int, on_cell: Callable[[], None]
    ) -> None:
        with under("engine"):
            one_of(*ENGINES)(engine)
        _check_size(scenario)
        self.scenario, self.engine, self.logs = scenario, engine, logs
        self.cells = cells_of(scenario)
        self.code = UsersCode(self.cells)
        self.code.reload_edited()
        self.records: list[CellRecord] = []
        self.tasks: list[list[Task]] = []
        self.searches = [search_seconds(cell.setting, scenario.replications) for cell in self.cells]
        """For each cell, the estimated seconds of its search for the best fixed price, or 0."""
        seed, replications, cells = scenario.seed, scenario.replications, self.cells
        self.runner = functools.lru_cache(maxsize=1)(  # a plan may take 240 MB
            lambda cell: CellRunner(cells[cell], seed, replications, engine)
        )
        demands: dict[int, Mapping[str, Any]] = {}
        for place, cell in enumerate(self.cells):
            runner = self.runner(place)
            runner.say_warnings()
            record = runner.record()
            shared = demands.setdefault(id(cell.setting.demand), record.setting["demand"])
            self.records.append(attrs.evolve(record, setting={**record.setting, "demand": shared}))
            self.tasks.append(list(cut(runner, place, len(cells), replications, logs)))
            on_cell()

    @property
    def warnings(self) -> tuple[str, ...]:
        """Those about the scenario and its strategies, which the results keep."""
        return tuple(dict.fromkeys(scenario_warnings(self.scenario) + kept_warnings(self)))

    def log_names(self, cell: int, replications: range) -> list[list[str]]:
        """For each of these replications that is logged, a file name per strategy.

        Names are short, lower-case ASCII, so they are distinct and allowed on every file system.
        """
        if not (logged := range(replications.start, min(replications.stop, self.logs))):
            return []
        stems = [slug(strategy.label) or "strategy" for strategy in self.cells[cell].strategies]
        if len(set(stems)) < len(stems):
            stems = [f"{place}_{stem}" for place, stem in enumerate(stems)]
        prefix = f"cell{cell}_" if self.scenario.sweep else ""
        return [[f"{prefix}{stem}_rep{number}.jsonl" for stem in stems] for number in logged]


def _check_size(scenario: Scenario) -> None:
    cells, replications = cells_of(scenario), scenario.replications
    rows = sum(len(cell.strategies) for cell in cells)
    buyers = sum(len(cell.strategies) * cell.setting.info.buyers for cell in cells)
    for size, limit, what, advice in (
        (rows * replications, MAX_RUNS, "rows of results", "ask for fewer replications or cells"),
        (buyers * replications, MAX_OFFERS, "buyers in all", "ask for fewer replications"),
    ):
        if size > limit:
            raise InputError(f"this run has {size:,} {what}, and the limit is {limit:,}; {advice}")
