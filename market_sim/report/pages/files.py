"""Write a report, whole or not at all, and never over a user's file."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from market_sim._support.files import atomically
from market_sim.errors import InputError, RunError, quoted
from market_sim.results.rows import Results

if TYPE_CHECKING:
    from market_sim.replaying.result import Replay
    from market_sim.selling.result import Plan

REPORT = "report.html"
_SIGNATURE = b'<meta name="generator" content="market-sim '


def write_report(
    results: "Results | Replay | Sequence[Replay] | Plan", path: str | os.PathLike[str]
) -> Path:
    """Write the report of a run, a replay or a plan, as one HTML file that works offline.

    A sweep gets a heat map, a table for each cell, and the plots of the two cells in which the
    leader does worst and best. With three market sizes or more, it also gets a log-log plot. The
    cells' tables stop at about 1,500 rows, and long numbers are rounded. The run folder has every
    figure in full.

    An earlier report at `path` is replaced. Any other file there is an InputError.
    """
    path = Path(path)
    try:
        if os.path.lexists(path) and not _is_report(path):
            raise InputError("exists already, and is not a report of market-sim", str(path))
        page = _page(results)
        with atomically(path, durable=False) as draft:
            draft.write_bytes(page.encode())
    except (FileNotFoundError, NotADirectoryError, PermissionError) as error:
        raise InputError(f"cannot write a report there: {error.strerror}", str(path)) from None
    except OSError as error:
        raise RunError(f"{path}: cannot write it: {error.strerror or error}") from error
    return path


def _is_report(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return _SIGNATURE in file.read(1000)


def _page(results: object) -> str:
    if isinstance(results, Results):
        from market_sim.report.pages.run import run_page

        return run_page(results)
    from market_sim.selling.result import Plan

    if isinstance(results, Plan):
        from market_sim.report.pages.plan import plan_page

        return plan_page(results)
    from market_sim.replaying.result import Replay
    from market_sim.report.pages.replay import folder_page, replay_page

    if isinstance(results, Replay):
        return replay_page(results)
    if isinstance(results, Sequence) and results and all(isinstance(r, Replay) for r in results):
        return folder_page(results)
    raise InputError(
        f"expected what run, load_results, replay or plan returns, not {quoted(results)}"
    )
