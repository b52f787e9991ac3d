"""Workers of a Dask cluster."""

import contextlib
import logging
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future
from typing import Any

from market_sim._version import __version__
from market_sim.errors import InputError, RunError, install_line, quoted, warn

CONNECT_SECONDS = 10
IDLE_SECONDS = 300
"""How long a run waits on a cluster that has no workers."""


class ClusterPool:
    """A client that is handed in is left open."""

    shares_disk = False
    attempts = 1
    """Dask itself hands a lost task to other workers, three times by default."""

    def __init__(self, scheduler: object) -> None:
        self._own = isinstance(scheduler, str)
        self._client = _client(scheduler)
        self._executor = self._client.get_executor(pure=False)
        self._under_way: set[Future[bytes]] = set()
        self._workers, self._counted = 0, -1.0
        self._empty_since: float | None = None

    def capacity(self) -> int:
        """Two tasks a worker, so that none waits on the network. Workers may come and go."""
        if time.monotonic() > self._counted + 1:
            self._workers, self._counted = self._count_workers(), time.monotonic()
        if self._workers:
            self._empty_since = None
        elif self._empty_since is None:
            self._empty_since = time.monotonic()
            warn(f"the cluster has no workers; waiting up to {IDLE_SECONDS} seconds for one")
        elif time.monotonic() > self._empty_since + IDLE_SECONDS:
            raise RunError(f"the cluster has had no workers for {IDLE_SECONDS} seconds")
        return 2 * self._workers + 1  # a task that waits makes an adaptive cluster grow

    def _count_workers(self) -> int:
        client = self._client
        try:
            if client.status == "running":
                return len(
                    client.sync(client.scheduler.ncores, callback_timeout=3 * CONNECT_SECONDS)
                )
        except (OSError, AttributeError, RuntimeError) as error:
            raise RunError("the connection to the scheduler is lost") from error
        raise RunError("the connection to the scheduler is lost")

    def submit(self, cell: bytes, request: bytes) -> "Future[bytes]":
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                future: Future[bytes] = self._executor.submit(_entry(), __version__, cell, request)
        except Exception as error:
            raise RunError("the connection to the scheduler is lost") from error
        self._under_way = {future, *(other for other in self._under_way if not other.done())}
        return future

    def explain(self, error: BaseException) -> str:
        if isinstance(error, ImportError):
            return f"a worker cannot be used ({error}); install market-sim {__version__} on each"
        if type(error).__name__ == "KilledWorker":
            return "workers died repeatedly, as when memory runs out or a user's code crashes"
        if isinstance(error, CancelledError):
            return "the scheduler is lost, or has cancelled the task"
        return f"the cluster lost the task ({type(error).__name__})"

    def close(self) -> None:
        with contextlib.suppress(Exception):  # the scheduler may be gone
            self._executor.shutdown(wait=False)
        if self._own:
            with contextlib.suppress(Exception), _unlogged():
                self._client.close(timeout=1)


@contextlib.contextmanager
def _unlogged() -> Iterator[None]:
    """A client that is closed while it looks for a lost scheduler logs a traceback."""
    before = logging.root.manager.disable
    logging.disable(max(before, logging.ERROR))
    try:
        yield
    finally:
        logging.disable(before)


def _client(scheduler: object) -> Any:
    try:
        import distributed
    except ImportError:
        advice = install_line("cluster")
        raise InputError(f"needs Dask, which is not installed; {advice}", "scheduler") from None
    if isinstance(scheduler, distributed.Client):
        if scheduler.status != "running" or scheduler.asynchronous:
            raise InputError("the client must be open, and not asynchronous", "scheduler")
        return scheduler
    if not isinstance(scheduler, str) or not scheduler.strip():
        raise InputError(f"must be an address or a client, not {quoted(scheduler)}", "scheduler")
    try:
        client: Any = distributed.Client
        return client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        advice = "give the address that `dask scheduler` printed, such as tcp://127.0.0.1:8786"
        raise InputError(f"cannot connect to {quoted(scheduler)}; {advice}", "scheduler") from error


def _entry() -> Callable[[str, bytes, bytes], bytes]:
    """A nested function travels as code, so a worker without market-sim can still say so."""

    def market_sim_task(version: str, cell: bytes, request: bytes) -> bytes:
        from market_sim._version import __version__ as installed

        if installed != version:
            raise ImportError(f"it has market-sim {installed}")
        from market_sim.experiments.workers.serving import serve

        return serve(cell, request)

    return market_sim_task
