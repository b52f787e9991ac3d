"""Worker processes on this machine."""

import contextlib
import multiprocessing
import os
import re
import signal
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import Future
from multiprocessing.connection import Connection
from typing import Any

import loky

from market_sim.errors import InputError
from market_sim.experiments.workers.serving import serve


def cores() -> int:
    """How many this process may use, within a container's quota too."""
    return int(loky.cpu_count())


class LocalPool:
    """Each worker has an executor to itself, so that its death is that of one known task.

    loky starts them without importing the user's script, which therefore needs no guard.
    """

    shares_disk, attempts = True, 2

    def __init__(self, workers: int) -> None:
        self._workers = workers
        self._latest: dict[Any, Future[bytes]] = {}
        self._parent_pipe, self._held_end = multiprocessing.Pipe(duplex=False)

    def capacity(self) -> int:
        return self._workers

    def submit(self, cell: bytes, request: bytes) -> "Future[bytes]":
        with _interrupts_held():
            for executor, future in list(self._latest.items()):
                if future.done():
                    with contextlib.suppress(loky.BrokenProcessPool):
                        return self._hand(executor, cell, request)
                    executor.shutdown(kill_workers=True)
                    del self._latest[executor]
            try:
                return self._hand(self._new_executor(), cell, request)
            except (OSError, NotImplementedError) as error:
                raise InputError(f"cannot be started here ({error})", "workers") from error

    def _new_executor(self) -> Any:
        if multiprocessing.current_process().daemon:
            raise NotImplementedError("this process is itself a worker")
        return loky.ProcessPoolExecutor(
            1,
            context=loky.backend.get_context("loky"),
            initializer=_start_worker,
            initargs=(self._parent_pipe,),
            env={
                "LOKY_MAX_MEMORY_LEAK_SIZE": "1e15",  # a large plan is no leak
                "OPENBLAS_NUM_THREADS": "1",  # its idle threads spin on the other workers' cores
            },
        )

    def _hand(self, executor: Any, cell: bytes, request: bytes) -> "Future[bytes]":
        self._latest[executor] = executor.submit(serve, cell, request)
        return self._latest[executor]

    def explain(self, error: BaseException) -> str:
        code = re.search(r"exit codes of the workers are \{(.+?)\}", str(error))
        how = f" with {code[1]}" if code else ""
        return f"a worker died twice{how}, as when memory runs out or a user's code crashes"

    def close(self) -> None:
        for executor in self._latest:
            executor.shutdown(wait=False, kill_workers=True)
        for executor in self._latest:
            executor.shutdown(kill_workers=True)
        self._parent_pipe.close()
        self._held_end.close()


@contextlib.contextmanager
def _interrupts_held() -> Iterator[None]:
    """A process started inside inherits the mask, so Ctrl-C cannot reach it as it starts up."""
    if sys.platform == "win32":
        yield
        return
    from multiprocessing import resource_tracker

    resource_tracker.ensure_running()  # starting it would lift the mask
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _start_worker(parent_pipe: Connection) -> None:
    """Leave Ctrl-C to the parent, keep prints off its stdout, and never outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with contextlib.suppress(OSError):
        os.dup2(2, 1)
    sys.stdout = sys.stderr

    def exit_with_parent() -> None:
        with contextlib.suppress(EOFError, OSError):
            parent_pipe.recv_bytes()
        os._exit(1)

    threading.Thread(target=exit_with_parent, daemon=True).start()
