"""Which task to do next, and what the finished ones add up to."""

import collections

from market_sim.errors import RunError, StrategyError
from market_sim.experiments.experiment import Experiment
from market_sim.experiments.folder.run_folder import RunFolder
from market_sim.experiments.samples import CellBenchmarks, Collector, Samples
from market_sim.experiments.tasks import Task
from market_sim.experiments.work import Request
from market_sim.results.rows import Result, Results


class TaskQueue:
    """An experiment's tasks, less those that `folder` holds from an earlier run."""

    def __init__(self, experiment: Experiment, folder: RunFolder | None) -> None:
        self.experiment, self.folder = experiment, folder
        replications = range(experiment.scenario.replications)
        self._collectors = {cell: Collector(replications) for cell in range(len(experiment.cells))}
        self._known: dict[int, CellBenchmarks] = {}
        self._rows: dict[int, list[Result]] = {}
        self.unfinished = set(every := [task for tasks in experiment.tasks for task in tasks])
        self._unopened: collections.deque[collections.deque[Task]] = collections.deque()
        self._opened: list[collections.deque[Task]] = []
        self.seconds_left = self.seconds = sum(task.seconds for task in every) + sum(
            experiment.searches
        )
        """Of estimated work, in the tasks that are not finished."""
        for task in every:
            if folder and (part := folder.saved(task)):
                self._add(task, part)
        self.put_back()

    def take(self) -> Task | None:
        """The next task to hand out, if any.

        While a cell's first task computes its benchmarks, other workers get other cells. They
        compute those benchmarks again only if they would otherwise be idle, and never repeat a
        search for the best fixed price, which is long.
        """
        self._opened = [tasks for tasks in self._opened if tasks]
        for tasks in self._opened:
            if tasks[0].cell in self._known:
                return tasks.popleft()
        if self._unopened:
            self._opened.append(self._unopened.popleft())
            return self._opened[-1].popleft()
        cells = self.experiment.cells
        exact = (tasks for tasks in self._opened if not cells[tasks[0].cell].setting.extensions)
        return next((tasks.popleft() for tasks in exact), None)

    def search_seconds(self, task: Task) -> float:
        """The estimated cost of the search for the best fixed price, if this task has to do it."""
        return 0.0 if task.cell in self._known else self.experiment.searches[task.cell]

    def put_back(self) -> None:
        """Make every task that is not finished available again."""
        self._opened.clear()
        to_do = ([t for t in tasks if t in self.unfinished] for tasks in self.experiment.tasks)
        self._unopened = collections.deque(collections.deque(tasks) for tasks in to_do if tasks)

    def request(self, task: Task, shares_disk: bool = True) -> Request:
        """What whoever does the task must know, besides its cell."""
        folder = self.folder.logs.absolute() if self.folder and shares_disk else None
        return Request(task.replications, self._known.get(task.cell), self.log_names(task), folder)

    def with_logs(self, error: Exception, task: Task) -> Exception:
        """The error of a task, made to say where the task's logs are, if it has any."""
        if self.folder and self.log_names(task) and isinstance(error, StrategyError | RunError):
            error.args = (f"{error}; the logs so far are in {self.folder.logs}",)
        return error

    def log_names(self, task: Task) -> list[list[str]]:
        """For each of the task's replications that is logged, a file name per strategy."""
        return self.experiment.log_names(task.cell, task.replications)

    def finish(self, task: Task, part: Samples) -> None:
        """Save a task's result, and count it."""
        if self.folder:
            self.folder.save(task, part)
        self._add(task, part)

    def _add(self, task: Task, part: Samples) -> None:
        self.seconds_left -= task.seconds + self.search_seconds(task)
        self.unfinished.remove(task)
        self._known.setdefault(task.cell, part.known)
        collector = self._collectors[task.cell]
        collector.add(task.replications.start, part)
        if not collector.missing:
            names = self.experiment.log_names(task.cell, range(self.experiment.logs))
            by_strategy = zip(*names, strict=True)
            logs = [[self.folder.logs / name for name in own] for own in by_strategy if self.folder]
            record, samples = self.experiment.records[task.cell], collector.samples
            self._rows[task.cell] = record.rows(samples, samples.benchmarks(), logs)

    def share_done(self, under_way: float = 0.0) -> float:
        """From 0 to 1, counting `under_way` estimated seconds of unfinished tasks as done."""
        return min(1.0, max(0.0, 1 - (self.seconds_left - under_way) / self.seconds))

    def results(self) -> Results:
        """Once every task is finished."""
        cells = [self._rows[cell] for cell in range(len(self.experiment.cells))]
        path = self.folder.path if self.folder else None
        return Results(cells, self.experiment.scenario.seed, path)
