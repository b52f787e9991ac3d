"""Run a scenario."""

import os
from pathlib import Path

from market_sim._params import one_of
from market_sim.analysis.results import Results
from market_sim.analysis.trials import Trial
from market_sim.engines.play import ENGINES
from market_sim.errors import InputError, under, warn
from market_sim.scenario.files import as_scenario
from market_sim.scenario.scenario import Scenario


def run(
    scenario: Scenario | str | os.PathLike[str],
    *,
    out: str | os.PathLike[str] | None = None,
    engine: str = "auto",
    logs: int | None = None,
) -> Results:
    """Simulate every strategy in every cell. With `out`, a new folder, write event logs there."""
    scenario = as_scenario(scenario)
    with under("engine"):
        one_of(*ENGINES)(engine)
    trials = [Trial(c, scenario.seed, scenario.replications, engine) for c in scenario._cells]
    for trial in trials:
        for player in trial.players:
            for warning in player.plan.warnings:
                warn(f"{player.label}: {warning}{trial.cell.where}")
    folder = None if out is None else Path(out)
    count = 0
    if folder:
        if folder.exists() and any(folder.iterdir()):
            raise InputError(f"{folder} exists already")
        (folder / "logs").mkdir(parents=True)
        count = min(int(not scenario.sweep) if logs is None else logs, scenario.replications)
    cells = []
    for place, trial in enumerate(trials):
        paths = [
            [
                Path(folder or "", "logs", f"{place}-{s}-{r}.jsonl")
                for s in range(len(trial.players))
            ]
            for r in range(count)
        ]
        tally = trial.play(range(scenario.replications), dict(enumerate(paths)).get)
        cells.append(trial.results(tally, list(zip(*paths, strict=True))))
    return Results(cells, scenario.seed, folder)
