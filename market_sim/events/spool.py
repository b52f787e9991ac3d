"""A log's events as columns of numbers in temporary files, so that memory stays flat."""

import math
import struct
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import IO

import attrs
import numpy as np

from market_sim._support.arrays import Floats
from market_sim.events.schema import EXTENSION_EVENTS, FEATURE_OF

NONE = math.nan
"""In a column that does not apply to a row."""
EVENTS = ("sale", *FEATURE_OF, *EXTENSION_EVENTS)
"""An `event` column holds places in this list."""
(
    SALE,
    HOLD,
    HOLD_ABANDONED,
    WAITING,
    GAVE_UP,
    RESTOCK,
    CANCELLATION,
    PRICE_LIMITED,
    BROUGHT,
    CUSTOM,
) = map(float, range(len(EVENTS)))
_ROWS = 2**15


class Spool:
    """A table of floats. Extend `pending` by whole rows, flush it now and then, and at the end
    read the table as often as needed."""

    def __init__(self, file: IO[bytes], *columns: str) -> None:
        self.pending: list[float] = []
        self._file, self._columns, self._rows = file, columns, 0

    def flush(self) -> None:
        """Move the pending rows to the file."""
        self._file.write(struct.pack(f"{len(self.pending)}d", *self.pending))
        self._rows += len(self.pending) // len(self._columns)
        self.pending.clear()

    def __len__(self) -> int:
        return self._rows + len(self.pending) // len(self._columns)

    def __iter__(self) -> Iterator[dict[str, Floats]]:
        """Blocks of rows, never empty, by column."""
        width = len(self._columns)
        for first in range(0, self._rows, _ROWS):
            self._file.seek(8 * width * first)
            rows = np.frombuffer(self._file.read(8 * width * _ROWS)).reshape(-1, width)
            yield dict(zip(self._columns, rows.T.copy(), strict=True))


@attrs.frozen
class Tables:
    """All that a log says happened, each table in order of time."""

    buyers: Spool
    """Row i is buyer i."""
    hints: Spool
    """What the seller or an oracle was told of each buyer. Empty if the log gives none."""
    sizes: Spool
    """How many items each buyer wants. Empty without groups."""
    reviews: Spool
    offers: Spool
    ledger: Spool
    """Whatever moves stock or money. `paid` is what the seller took in."""
    delays: Spool
    """The other events of features: waits, prices held back, buyers brought, and a user's own."""

    def flush(self) -> None:
        """Flush every table."""
        for spool in attrs.astuple(self, recurse=False):
            spool.flush()


@contextmanager
def open_tables() -> Iterator[Tables]:
    """Empty tables, which are gone afterwards."""
    with ExitStack() as stack:

        def new(*columns: str) -> Spool:
            return Spool(stack.enter_context(tempfile.TemporaryFile()), *columns)

        yield Tables(
            buyers=new("time", "value"),
            hints=new("buyers_left", "regime"),
            sizes=new("items"),
            reviews=new("time", "inventory", "buyers_left", "wanted", "price"),
            offers=new("time", "buyer", "price", "accepted"),
            ledger=new("time", "event", "buyer", "value", "price", "paid", "inventory", "items"),
            delays=new("time", "event", "buyer"),
        )
