"""Hand a queue's tasks to a pool of workers, and collect what comes back."""

import collections
import pickle
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from typing import Protocol

from market_sim.errors import RunError
from market_sim.experiments.cell_runner import located
from market_sim.experiments.task_queue import TaskQueue
from market_sim.experiments.tasks import Task
from market_sim.experiments.workers.packing import Packer
from market_sim.experiments.workers.serving import NotLoaded, Reply, WorkerTraceback, store_logs


class Pool(Protocol):
    """A future's result is what `work.serve` returned. An exception means a worker was lost."""

    shares_disk: bool
    attempts: int
    """How often a task is handed out before the loss of its worker stops the run."""

    def capacity(self) -> int:
        """How many tasks to have under way. Raises RunError if none can ever finish."""

    def submit(self, cell: bytes, request: bytes) -> "Future[bytes]":
        """Have a worker call `work.serve`."""

    def explain(self, error: BaseException) -> str:
        """What became of a task whose future raised `error`, in a few words."""

    def close(self) -> None:
        """Stop at once. Tasks under way are dropped."""


class Dispatcher:
    """After a failure it waits for the tasks that come before the failed one, and for no others.
    Their logs are then whole, and the error is as a rule the one that one process would raise."""

    def __init__(self, queue: TaskQueue, packer: Packer, pool: Pool) -> None:
        self._queue, self._packer, self._pool = queue, packer, pool
        self._under_way: dict[Future[bytes], Task] = {}
        self._losses: collections.Counter[Task] = collections.Counter()
        self._failures: dict[tuple[int, int], Exception] = {}

    def run(self, progress: Callable[[float], None]) -> None:
        """Finish every task, or raise."""
        self._queue.experiment.runner.cache_clear()
        while self._hand_out():
            done, _ = wait(self._under_way, timeout=0.2, return_when=FIRST_COMPLETED)
            for future in done:
                self._collect(future, self._under_way.pop(future))
            progress(self._queue.share_done())
        if self._failures:
            raise self._failures[min(self._failures)]

    def _hand_out(self) -> bool:
        """Keep the workers busy. False if there is nothing more to wait for."""
        try:
            capacity = self._pool.capacity()
        except RunError as error:
            if not self._under_way:
                raise
            first = min(self._under_way.values(), key=lambda task: task.position)
            raise RunError(f"{error}, with {self._named(first)} under way") from error
        if self._failures:
            return any(task.position < min(self._failures) for task in self._under_way.values())
        while len(self._under_way) < capacity and (task := self._queue.take()):
            self._submit(task)
        return bool(self._under_way)

    def _submit(self, task: Task) -> None:
        request = pickle.dumps(self._queue.request(task, self._pool.shares_disk))
        self._under_way[self._pool.submit(self._packer.pack(task.cell), request)] = task

    def _collect(self, future: "Future[bytes]", task: Task) -> None:
        queue = self._queue
        lost = CancelledError() if future.cancelled() else future.exception()
        if lost is not None:
            self._lose(task, lost)
            return
        reply: Reply = pickle.loads(future.result())
        if queue.folder:
            store_logs(reply, queue.log_names(task), queue.folder.logs)
        if reply.part:
            queue.finish(task, reply.part)
            return
        assert reply.error is not None
        reply.error.__cause__ = WorkerTraceback(f"\n{reply.traceback}")
        if isinstance(reply.error, NotLoaded):
            raise reply.error
        self._failures[task.position] = queue.with_logs(reply.error, task)

    def _lose(self, task: Task, cause: BaseException) -> None:
        self._losses[task] += 1
        if self._losses[task] < self._pool.attempts:
            self._submit(task)
            return
        error = RunError(f"{self._pool.explain(cause)}, in {self._named(task)}")
        error.__cause__ = cause
        self._failures[task.position] = error

    def _named(self, task: Task) -> str:
        return located(task.replications, self._queue.experiment.cells[task.cell])
