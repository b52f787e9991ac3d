"""`market-sim report`, and the report that other commands write."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from market_sim.errors import printable

if TYPE_CHECKING:
    from market_sim.replaying.result import Replay
    from market_sim.results.rows import Results
    from market_sim.selling.result import Plan

NoReport = Annotated[bool, Option("--no-report", help="Do not write report.html.")]


def report(
    folder: Annotated[Path, Argument(metavar="DIR", help="A folder that `market-sim run` wrote.")],
) -> None:
    """Write a run's report from its run folder.

    The report is DIR/report.html, a page that works offline. Nothing is simulated again.

    \b
    Example:
      market-sim report logs/first
    """
    from market_sim.experiments.folder.stored import load_results

    report_into(folder, load_results(folder))


def report_into(
    folder: Path,
    results: "Results | Replay | list[Replay] | Plan",
    try_first: Callable[[Any, Path], bool] | None = None,
) -> None:
    """Write the folder's report, unless `try_first` succeeds in that, and say where it is."""
    from market_sim.report.pages.files import REPORT, write_report

    if not (try_first and try_first(results, folder / REPORT)):
        write_report(results, folder / REPORT)
    print(f"The report is {printable(folder / REPORT)}")
