"""Who does the work: this process, local workers, or a cluster."""

import contextlib
import time
from collections.abc import Callable

from market_sim._support.params import whole
from market_sim.demand.setting import Block
from market_sim.errors import InputError, MarketError, RunError, under, warn
from market_sim.experiments.experiment import Experiment
from market_sim.experiments.price_search import search_size
from market_sim.experiments.task_queue import TaskQueue
from market_sim.experiments.tasks import Task, engines_of
from market_sim.experiments.work import perform
from market_sim.experiments.workers.dispatch import Dispatcher, Pool
from market_sim.experiments.workers.packing import Packer
from market_sim.experiments.workers.serving import NotLoaded
from market_sim.results.rows import Results

MAX_WORKERS = 512
WORTH_WORKERS = 5.0
"""Seconds of work left, past which it pays to start workers. Starting them takes one or two."""
MAX_SENT_BUYERS = 2 * 10**7
"""The logs of one replication come back from a cluster in one message."""
Progress = Callable[[float], None]


class Executor:
    """With no `workers` or `scheduler`, work moves to all cores once it is seen to be long."""

    def __init__(self, workers: object, scheduler: object) -> None:
        if workers is not None and scheduler is not None:
            raise InputError("give either workers or a scheduler: a cluster has its own workers")
        with under("workers"):
            self._workers = None if workers is None else whole(1, MAX_WORKERS)(workers)
        self._scheduler = scheduler
        self._packer: Packer | None = None
        self._cluster: Pool | None = None

    def prepare(self, experiment: Experiment) -> None:
        """Raise InputError if the workers that were asked for cannot be had."""
        if self._scheduler is not None or (self._workers or 1) > 1:
            self._packer = Packer(experiment)
        if self._scheduler is not None:
            from market_sim.experiments.workers.cluster import ClusterPool

            buyers = max(c.setting.info.buyers * len(c.strategies) for c in experiment.cells)
            if experiment.logs and buyers > MAX_SENT_BUYERS:
                limit = f"on a cluster the limit is {MAX_SENT_BUYERS:,}"
                problem = f"those of one replication would hold {buyers:,} buyers; {limit}"
                raise InputError(problem, "logs")
            self._cluster = ClusterPool(self._scheduler)

    def close(self) -> None:
        """Let go of the cluster."""
        if self._cluster:
            self._cluster.close()

    def work(self, queue: TaskQueue, progress: Progress) -> Results:
        """Finish every task, or raise."""
        try:
            if self._packer and self._cluster:
                Dispatcher(queue, self._packer, self._cluster).run(progress)
            elif self._packer and self._workers:
                _work_locally(queue, self._packer, self._workers, progress)
            elif self._workers is None:
                _work_until_long(queue, progress)
                if queue.unfinished:
                    _work_on_all_cores(queue, progress)
        except NotLoaded as error:
            advice = "install it on every worker, or name the file, as in 'my_file.py:MyClass'"
            problem = f"a worker lacks something that the scenario needs ({error}); {advice}"
            raise RunError(problem) from error.__cause__
        while task := queue.take():
            _do_here(queue, task, progress)
        queue.experiment.runner.cache_clear()
        return queue.results()


def _work_locally(queue: TaskQueue, packer: Packer | None, size: int, progress: Progress) -> None:
    """A single task is left for this process."""
    from market_sim.experiments.workers.local import LocalPool

    if min(size, len(queue.unfinished)) > 1:
        packer = packer or Packer(queue.experiment)
        with contextlib.closing(LocalPool(size)) as pool:
            Dispatcher(queue, packer, pool).run(progress)


def _work_on_all_cores(queue: TaskQueue, progress: Progress) -> None:
    """Nobody asked for workers, so a scenario that they cannot take is left for this process."""
    from market_sim.experiments.workers.local import cores

    try:
        _work_locally(queue, None, cores(), progress)
    except (InputError, NotLoaded) as error:
        cause = error.__cause__ if isinstance(error, InputError) else error
        warn(f"the run stays on one core, as it cannot be sent to workers: {cause}")
        queue.put_back()


def _work_until_long(queue: TaskQueue, progress: Progress) -> None:
    """Work here until the rest is estimated, or then measured, to be worth starting workers."""
    cells = queue.experiment.cells
    workers_would_wait = len(cells) == 1 and cells[0].setting.extensions  # for the price search
    if queue.seconds_left > 2 * WORTH_WORKERS and not workers_would_wait:
        return
    if first := queue.take():
        _do_here(queue, first, progress)  # not timed: it loads or compiles the code
    if queue.seconds_left > 2 * WORTH_WORKERS:
        return
    start, before = time.monotonic(), queue.seconds_left
    while task := queue.take():
        _do_here(queue, task, progress)
        spent, done = time.monotonic() - start, before - queue.seconds_left
        if spent > 1 and spent * queue.seconds_left > WORTH_WORKERS * done:
            return


def _do_here(queue: TaskQueue, task: Task, progress: Progress) -> None:
    runner, drawn = queue.experiment.runner(task.cell), 0
    engines, searching = engines_of(runner), queue.search_seconds(task)
    passes = engines.count("simpy") + (set(engines) != {"simpy"})
    seasons = passes * len(task.replications)
    if searching:
        seasons += search_size(runner.setting, queue.experiment.scenario.replications)
    buyers = seasons * runner.setting.info.buyers

    def on_block(block: Block) -> None:
        nonlocal drawn
        progress(queue.share_done((task.seconds + searching) * min(1, drawn / buyers)))
        drawn += block.values.size

    try:
        part = perform(runner, queue.request(task), on_block)
    except MarketError as error:
        queue.with_logs(error, task)
        raise
    queue.finish(task, part)
    progress(queue.share_done())
