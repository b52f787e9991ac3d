"""Run a scenario."""

import contextlib
import os
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Literal

import attrs

from market_sim._support.notebook import notebook_progress
from market_sim._support.params import path
from market_sim.errors import InputError, RunError, quoted, under, warn
from market_sim.experiments.experiment import Experiment
from market_sim.experiments.folder.manifest import describe
from market_sim.experiments.folder.run_folder import RunFolder
from market_sim.experiments.folder.stored import load_results, write_results
from market_sim.experiments.interrupts import interruptible
from market_sim.experiments.logs import log_count
from market_sim.experiments.task_queue import TaskQueue
from market_sim.experiments.workers.executor import Executor, Progress
from market_sim.results.rows import Results, no_sales_warnings
from market_sim.scenario.files import as_scenario
from market_sim.scenario.scenario import Scenario

if TYPE_CHECKING:
    from distributed import Client


def run(
    scenario: Scenario | str | os.PathLike[str],
    *,
    out: str | os.PathLike[str] | None = None,
    engine: str = "auto",
    logs: int | Literal["all"] | None = None,
    workers: int | None = None,
    scheduler: "str | Client | None" = None,
    resume: bool = False,
    progress: Callable[[float], None] | None = None,
) -> Results:
    """Simulate every strategy in every cell. The results do not depend on who does the work.

    `out` is the run folder, which must be new or empty; without it nothing is written. With
    `resume`, the run that was begun there is finished. `logs` is how many replications of each
    strategy and cell get an event log: by default 1, or 0 in a sweep. `workers` is a number of
    local processes: by default all cores, once the job is long enough to gain. `scheduler` is the
    address of a Dask scheduler, or a client. `progress` is called with the share that is done;
    without it, a notebook shows a bar.
    """
    if out is None and (resume or logs not in (None, 0)):
        raise InputError("needs a run folder; give out as well", "resume" if resume else "logs")
    if progress is not None and not callable(progress):
        raise InputError(f"must be a function, not {quoted(progress)}", "progress")
    with under("out"):
        folder = None if out is None else RunFolder(Path(path(out)), resume=resume)
    executor = Executor(workers, scheduler)
    with notebook_progress("simulating") as bar:
        return run_into(folder, as_scenario(scenario), engine, logs, executor, progress or bar)


def run_into(
    folder: RunFolder | None,
    scenario: Scenario,
    engine: str,
    logs: object,
    executor: Executor,
    progress: Progress,
) -> Results:
    """`run`, for a caller who needs to know of the folder even if the run does not finish."""
    with interruptible() as check_interrupt, contextlib.closing(executor):
        shown = 0.0

        def advance(share: float) -> None:
            nonlocal shown
            check_interrupt()
            progress(shown := max(shown, share))

        count = 0
        if folder:
            folder.check()
            count = log_count(scenario, folder.earlier_logs() if logs is None else logs)
        experiment = Experiment(scenario, engine, count, lambda: advance(0.0))
        executor.prepare(experiment)
        if folder:
            results = _run_stored(folder, experiment, executor, advance)
        else:
            results = _work(None, experiment, executor, advance)
        advance(1.0)
        for warning in no_sales_warnings(results):
            warn(warning)
        return results


def _work(
    folder: RunFolder | None, experiment: Experiment, executor: Executor, progress: Progress
) -> Results:
    results = executor.work(TaskQueue(experiment, folder), progress)
    return attrs.evolve(results, warnings=experiment.warnings)


def _run_stored(
    folder: RunFolder, experiment: Experiment, executor: Executor, progress: Progress
) -> Results:
    manifest = describe(experiment)
    try:
        with folder.claimed(manifest):
            if folder.finished:
                results = load_results(folder.path)
            else:
                results = _work(folder, experiment, executor, progress)
                write_results(folder.path, results)
            folder.drop_parts()
            return results
    except OSError as error:
        raise RunError(f"cannot write in {folder.path}: {error.strerror or error}") from error
