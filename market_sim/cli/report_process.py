"""A second process that loads matplotlib while a run simulates, and then draws the run's report.

Loading matplotlib is a quarter of a short run, and needs none of its results. This only saves time:
if the process cannot do the job for any reason, the command draws the report itself.
"""

import contextlib
import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from market_sim.results.rows import Results
    from market_sim.selling.result import Plan

MAX_ROWS, MAX_SEASONS = 1000, 10**6
"""Larger results are not worth a second copy in memory."""


@contextlib.contextmanager
def report_process(wanted: bool) -> Iterator[Callable[["Results | Plan", Path], bool]]:
    """Yields a function that has the process write a report, and says whether it did."""
    process = _start() if wanted and _saves_time() else None

    def write(results: "Results | Plan", path: Path) -> bool:
        rows = list(results) if isinstance(results, Iterable) else []
        if not process or len(rows) > MAX_ROWS or sum(r.replications for r in rows) > MAX_SEASONS:
            return False
        process.communicate(pickle.dumps((results, path.absolute())))
        return process.returncode == 0

    try:
        yield write
    finally:
        if process and process.returncode is None:
            process.kill()
            process.communicate()


def _saves_time() -> bool:
    cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count()
    return cores != 1 and "matplotlib" not in sys.modules


def _start() -> "subprocess.Popen[bytes] | None":
    """It finds the same modules as this process. With -P, the working folder adds none."""
    settings = {"PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"}
    with contextlib.suppress(OSError):
        return subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            env=os.environ | settings,
        )
    return None


if __name__ == "__main__":
    import gc

    gc.disable()
    from market_sim.report.pages import files, render

    render.preload()
    files.write_report(*pickle.load(sys.stdin.buffer))
    os._exit(0)  # tidying up would keep the command waiting
