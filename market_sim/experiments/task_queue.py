"""Which task to do next, and what the finished ones add up to."""

import collections
import itertools

from market_sim.errors import RunError, StrategyError
from market_sim.experiments.cell_runner import CellBenchmarks, Collector
from market_sim.experiments.experiment import Experiment
from market_sim.experiments.folder.parts import TaskResult
from market_sim.experiments.folder.run_folder import RunFolder
from market_sim.experiments.tasks import Task
from market_sim.experiments.work import Request
from market_sim.results.rows import Result, Results


class TaskQueue:
    """An experiment's tasks, less those that `folder` holds from an earlier run."""

    def __init__(self, experiment: Experiment, folder: RunFolder | None) -> None:
        self.experiment, self.folder = experiment, folder
        replications = range(experiment.scenario.replications)
        self._collectors = {cell: Collector(replications) for cell in range(len(experiment.cells))}
        self._benchmarks: dict[int, CellBenchmarks] = {}
        self._rows: dict[int, list[Result]] = {}
        self._finished: set[Task] = set()
        self._unopened: collections.deque[collections.deque[Task]] = collections.deque()
        self._opened: list[collections.deque[Task]] = []
        self.seconds = sum(task.seconds for tasks in experiment.tasks for task in tasks)
        self.seconds_left = self.seconds
        """Of estimated work, in the tasks that are not finished."""
        self.tasks_left = sum(map(len, experiment.tasks))
        for task in itertools.chain.from_iterable(experiment.tasks):
            if folder and (part := folder.saved(task)):
                self._add(task, part)
        self.put_back()

    def take(self) -> Task | None:
        """The next task to hand out, if any.

        While a cell's first task computes its benchmarks, other workers get other cells. They
        compute those benchmarks again only if they would otherwise be idle.
        """
        self._opened = [tasks for tasks in self._opened if tasks]
        for tasks in self._opened:
            if tasks[0].cell in self._benchmarks:
                return tasks.popleft()
        if self._unopened:
            self._opened.append(self._unopened.popleft())
            return self._opened[-1].popleft()
        return self._opened[0].popleft() if self._opened else None

    def put_back(self) -> None:
        """Make every task that is not finished available again."""
        self._opened.clear()
        to_do = ([t for t in tasks if t not in self._finished] for tasks in self.experiment.tasks)
        self._unopened = collections.deque(collections.deque(tasks) for tasks in to_do if tasks)

    def request(self, task: Task, shares_disk: bool = True) -> Request:
        """What whoever does the task must know, besides its cell."""
        folder = self.folder.logs.absolute() if self.folder and shares_disk else None
        cell_benchmarks = self._benchmarks.get(task.cell)
        return Request(task.replications, cell_benchmarks, self.log_names(task), folder)

    def with_logs(self, error: Exception, task: Task) -> Exception:
        """The error of a task, made to say where the task's logs are, if it has any."""
        if self.folder and self.log_names(task) and isinstance(error, StrategyError | RunError):
            error.args = (f"{error}; the logs so far are in {self.folder.logs}",)
        return error

    def log_names(self, task: Task) -> list[list[str]]:
        """For each of the task's replications that is logged, a file name per strategy."""
        return self.experiment.log_names(task.cell, task.replications)

    def finish(self, task: Task, part: TaskResult) -> None:
        """Save a task's result, and count it."""
        if self.folder:
            self.folder.save(task, part)
        self._add(task, part)

    def _add(self, task: Task, part: TaskResult) -> None:
        self.seconds_left -= task.seconds
        self.tasks_left -= 1
        self._finished.add(task)
        known = self._benchmarks.setdefault(task.cell, part.cell_benchmarks)
        collector = self._collectors[task.cell]
        collector.add(task.replications.start, part.samples)
        if collector.missing:
            return
        samples, logs = self._collectors.pop(task.cell).samples, []
        if self.folder:
            names = self.experiment.log_names(task.cell, range(self.experiment.logs))
            logs = [[self.folder.logs / name for name in own] for own in zip(*names, strict=True)]
        record = self.experiment.records[task.cell]
        rows = record.rows(samples, known.completed(samples), known.demand_summary, logs)
        self._rows[task.cell] = rows

    def share_done(self, under_way: float = 0.0) -> float:
        """From 0 to 1, counting `under_way` estimated seconds of unfinished tasks as done."""
        return min(1.0, max(0.0, 1 - (self.seconds_left - under_way) / self.seconds))

    def results(self) -> Results:
        """Once every task is finished."""
        cells = [self._rows[cell] for cell in range(len(self.experiment.cells))]
        path = self.folder.path if self.folder else None
        return Results(cells, self.experiment.scenario.seed, path)
