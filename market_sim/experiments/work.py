"""Do one task, in this process or in a worker."""

from collections.abc import Callable, Sequence
from pathlib import Path

import attrs

from market_sim.demand.setting import Block
from market_sim.experiments.cell_runner import CellRunner
from market_sim.experiments.samples import CellBenchmarks, Samples


@attrs.frozen(eq=False)
class Request:
    """What to play of a cell."""

    replications: range
    known: CellBenchmarks | None
    """None if nobody has computed it yet."""
    log_names: Sequence[Sequence[str]]
    """For each logged replication, a file name per strategy."""
    log_folder: Path | None
    """None where the logs are to be sent back."""


def perform(
    runner: CellRunner, request: Request, on_block: Callable[[Block], None] = lambda block: None
) -> Samples:
    """Play a request. Its logs replace those of any attempt that did not finish."""
    paths = {}
    if request.log_folder and request.log_names:
        request.log_folder.mkdir(exist_ok=True)
        for replication, names in zip(request.replications, request.log_names, strict=True):
            paths[replication] = [request.log_folder / name for name in names]
            for path in paths[replication]:
                path.unlink(missing_ok=True)
    if request.known:
        runner.known = request.known
    return runner.play(request.replications, paths.get, on_block)
