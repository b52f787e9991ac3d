"""What results do in a notebook. Neither pandas nor IPython is needed anywhere else."""

import contextlib
import importlib
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from typing import Any

_FIRST_BAR, _NEXT_BAR = 1.0, 0.2
"""Seconds."""


def data_frame(columns: Mapping[str, Any]) -> Any:
    """A pandas DataFrame with a copy of these columns."""
    try:
        pandas = importlib.import_module("pandas")
    except ModuleNotFoundError as missing:
        problem = "to_pandas() needs pandas: pip install pandas"
        raise ModuleNotFoundError(problem, name="pandas") from missing
    return pandas.DataFrame(dict(columns), copy=True)


def notebook_views() -> Any:
    """The module that shows results, plans and fits. It imports them, so they find it by name."""
    return importlib.import_module("market_sim.report.notebook")


@contextlib.contextmanager
def notebook_progress(task: str) -> Iterator[Callable[[float], None]]:
    """Yields a function that takes the share of the work that is done. In a notebook, it shows a
    bar after a second, which goes away at the end. Anywhere else it does nothing."""
    ipython = sys.modules.get("IPython")
    if ipython is None or not hasattr(ipython.get_ipython(), "kernel"):
        yield lambda share: None
        return
    handle = importlib.import_module("IPython.display").DisplayHandle()
    due, shown = time.monotonic() + _FIRST_BAR, False

    def advance(share: float) -> None:
        nonlocal due, shown
        if time.monotonic() >= due:
            words = f"{task}: {share:.0%}"
            html = f'<progress value="{share:.3f}"></progress> {words}'
            show = handle.update if shown else handle.display
            show({"text/plain": words, "text/html": html}, raw=True)
            due, shown = time.monotonic() + _NEXT_BAR, True

    try:
        yield advance
    finally:
        if shown:
            handle.update({"text/plain": "", "text/html": ""}, raw=True)
