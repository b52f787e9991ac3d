"""What the dispatcher needs of workers, wherever they are."""

from concurrent.futures import Future
from typing import Protocol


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
