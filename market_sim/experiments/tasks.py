"""Cut a cell's replications into tasks. The cut never depends on who does the work."""

import math
from collections.abc import Iterator

import attrs

from market_sim.demand.setting import Setting
from market_sim.experiments.cell_runner import CellRunner
from market_sim.experiments.price_search import search_size

TASK_SECONDS = 0.25
"""The size aimed at: long enough to hide a task's overhead, short enough to lose in a crash."""
MAX_TASKS, MAX_TASKS_PER_CELL = 100_000, 1000
MIN_SLOW_TASKS = 64
"""A user's code may be far slower than estimated, so even a small job in Python has this many."""

# Rough costs in seconds. They steer the cut and the progress bar, and no result's value.
_PER_BUYER = {"compiled": 2.5e-8, "python": 1e-6, "simpy": 8e-6}
_PER_LOGGED_BUYER = 3e-6
_PER_BATCH = 2e-4
_PER_CELL = 0.02


@attrs.frozen
class Task:
    """Consecutive replications of every strategy in one cell."""

    cell: int
    replications: range
    seconds: float
    """Its estimated cost."""

    @property
    def position(self) -> tuple[int, int]:
        """Sorts tasks as a single process would do them."""
        return self.cell, self.replications.start


def search_seconds(setting: Setting, replications: int) -> float:
    """The estimated cost of a cell's search for the best fixed price. Most cells need none."""
    season = setting.info.buyers * _PER_BUYER["simpy"] + _PER_BATCH
    return search_size(setting, replications) * season


def engines_of(runner: CellRunner) -> list[str]:
    """The engine of each strategy, and of the fixed price that an extension needs beside them."""
    return [each.engine for each in runner.strategies] + ["simpy"] * bool(runner.setting.extensions)


def cut(runner: CellRunner, cell: int, cells: int, replications: int, logs: int) -> Iterator[Task]:
    """The tasks of cell number `cell` of `cells`. The first `logs` replications are logged."""
    buyers, engines = runner.setting.info.buyers, engines_of(runner)
    slow = set(engines) != {"compiled"}
    playing = buyers * sum(_PER_BUYER[engine] for engine in engines)
    most = min(MAX_TASKS_PER_CELL, MAX_TASKS // cells)
    least = math.ceil(MIN_SLOW_TASKS / cells) if slow else 1
    for span, batch, logging in (
        (range(logs), 1, buyers * _PER_LOGGED_BUYER),
        (range(logs, replications), runner.batch_size, 0),
    ):
        each = playing + len(engines) * (logging + _PER_BATCH / batch)
        size = max(min(TASK_SECONDS / each, replications / least), len(span) / most)
        step = math.ceil(size / batch) * batch
        for start in range(0, len(span), step):
            part = span[start : start + step]
            yield Task(cell, part, each * len(part) + (0 if part.start else _PER_CELL))
