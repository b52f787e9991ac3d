"""What a worker does with a task, and what it sends back."""

import pickle
import tempfile
import threading
import traceback
import zlib
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

import attrs

from market_sim._support.plugins import describe_failure
from market_sim.errors import MarketError, RunError
from market_sim.experiments.cell_runner import CellRunner, located
from market_sim.experiments.samples import Samples
from market_sim.experiments.work import Request, perform
from market_sim.experiments.workers.packing import unpack


class WorkerTraceback(Exception):
    """The cause of an error that came from a worker. Its text is the traceback there."""


class NotLoaded(Exception):
    """A worker cannot rebuild the cell, as a rule for want of a module."""


@attrs.frozen(eq=False)
class Reply:
    """A worker's answer: a part, or else an error with its traceback as text."""

    part: Samples | None = None
    error: Exception | None = None
    traceback: str = ""
    logs: dict[str, list[bytes]] = attrs.field(factory=dict)
    """Where there is no shared disk, each log in compressed pieces. A failed task has them too."""


_BUSY = threading.Lock()
"""Threads would gain nothing, as the engines hold the interpreter, and users' code may not be
safe in them."""
_last_runner: dict[bytes, CellRunner] = {}


def serve(packed_cell: bytes, packed_request: bytes) -> bytes:
    """A worker's whole job. The reply is pickled, and holds no object of a user's."""
    request: Request = pickle.loads(packed_request)
    with _BUSY, ExitStack() as stack:
        if request.log_folder or not request.log_names:
            return pickle.dumps(_attempt(packed_cell, request))
        scratch = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="market-sim-")))
        reply = _attempt(packed_cell, attrs.evolve(request, log_folder=scratch))
        reply.logs.update((path.name, _compressed(path)) for path in scratch.iterdir())
        return pickle.dumps(reply)


def _attempt(packed_cell: bytes, request: Request) -> Reply:
    if packed_cell not in _last_runner:
        _last_runner.clear()
        try:
            _last_runner[packed_cell] = unpack(packed_cell)
        except Exception as error:
            cause = error if isinstance(error, MarketError) else describe_failure(error)
            return Reply(error=NotLoaded(str(cause)), traceback=traceback.format_exc())
    runner = _last_runner[packed_cell]
    try:
        return Reply(perform(runner, request))
    except MarketError as error:
        return Reply(error=error, traceback=traceback.format_exc())
    except BaseException as error:  # no signal reaches a task, so even SystemExit is a failure
        where = located(request.replications, runner.cell)
        failed = RunError(f"a worker failed in {where}: {describe_failure(error)}")
        return Reply(error=failed, traceback=traceback.format_exc())


def _compressed(path: Path) -> list[bytes]:
    with path.open("rb") as file:
        return [zlib.compress(piece, 1) for piece in iter(lambda: file.read(2**24), b"")]


def store_logs(reply: Reply, names: Sequence[Sequence[str]], folder: Path) -> None:
    """Write the logs that came with a reply, of those `names` that were requested."""
    for name in (name for row in names for name in row if name in reply.logs):
        folder.mkdir(exist_ok=True)
        with (folder / name).open("wb") as file:
            file.writelines(map(zlib.decompress, reply.logs[name]))
