"""Replayed logs as tidy tables, in CSV and Parquet."""

import shutil
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from market_sim.errors import InputError
from market_sim.events.spool import EVENTS, Tables
from market_sim.replaying.result import Replay, replay_details
from market_sim.tables.writing import TableWriter, table_writer

_TABLES: dict[str, dict[str, type]] = {
    "summary": {
        "strategy": str,
        "logged": bool,
        "complete": bool,
        "seed": int,
        "replication": int,
        "buyers": int,
        "sold": int,
        "revenue": float,
        "regret": float,
        "regret_against": str,
        "profit": float,
    },
    "regret": {"benchmark": str, "part": str, "amount": float},
    "timeline": {
        "time": float,
        **dict.fromkeys(["buyers", "offers", "sold", "inventory"], int),
        **dict.fromkeys(["mean_price", "revenue", "regret_fixed_price", "regret_hindsight"], float),
        "profit": float,
    },
    "prices": {
        **dict.fromkeys(["price", "highest"], float),
        **dict.fromkeys(["offers", "accepted", "sold"], int),
        "revenue": float,
    },
    "buyers": {"buyer": int, "time": float, "value": float, "items": int},
    "reviews": {
        "time": float,
        "inventory": int,
        **dict.fromkeys(["buyers_left", "wanted", "price"], float),
    },
    "offers": {"time": float, "buyer": int, "price": float, "accepted": bool},
    "ledger": {
        "time": float,
        "event": str,
        "buyer": int,
        **dict.fromkeys(["value", "price", "paid"], float),
        "inventory": int,
        "items": int,
    },
    "delays": {"time": float, "event": str, "buyer": int},
}
"""Each table also starts with `log`, the log's path."""


class Export:
    """Collects the tables of one log after another."""

    def __init__(self, writer: TableWriter, folder: Path) -> None:
        self._writer, self._folder, self._logs = writer, folder, 0
        for name, columns in _TABLES.items():
            writer.declare(name, {"log": str, **columns})

    def log_paths(self, count: int) -> list[Path]:
        """Where the next log's counterfactuals keep their own events."""
        (self._folder / "logs").mkdir(exist_ok=True)
        return [self._folder / "logs" / f"{self._logs}-{place}.jsonl" for place in range(count)]

    def add(self, replay: Replay, tables: Tables) -> None:
        """Take one log."""
        self._logs += 1
        for name, rows in _chunks(replay, tables):
            self._writer.add(name, {"log": str(replay.log), **rows})


@contextmanager
def exporting(folder: Path) -> Iterator[Export]:
    """Fill a folder that is new or empty. If anything fails, it is left as it was."""
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"{folder} exists already; export to a new or empty folder")
    new = not folder.exists()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror}") from None
    files = {name: [folder / f"{name}.csv", folder / f"{name}.parquet"] for name in _TABLES}
    try:
        with table_writer() as writer:
            yield Export(writer, folder)
            for name, paths in files.items():
                writer.save(name, paths)
    except BaseException:
        shutil.rmtree(folder / "logs", ignore_errors=True)
        for path in (path for paths in files.values() for path in paths):
            path.unlink(missing_ok=True)
        if new and not any(folder.iterdir()):
            folder.rmdir()
        raise


def _chunks(replay: Replay, tables: Tables) -> Iterator[tuple[str, Mapping[str, Any]]]:
    rows = [replay, *replay.results]
    own = ("strategy", "sold", "revenue", "profit", "regret")
    shared = ("complete", "seed", "replication", "buyers")
    summary = {
        **{name: [getattr(row, name) for row in rows] for name in own},
        **{name: getattr(replay, name) for name in shared},
        "logged": [row is replay for row in rows],
        "regret_against": replay.benchmarks.regret_against,
    }
    yield from [("summary", summary), ("timeline", replay.timeline), ("prices", replay.prices)]
    for key, parts in replay_details(replay).parts.items():
        yield "regret", {"benchmark": key, "part": list(parts), "amount": list(parts.values())}
    first, names = 0, np.array(EVENTS, dtype=object)
    sizes = iter(tables.sizes)
    for block in tables.buyers:
        numbers = first + np.arange(len(block["time"]))
        yield "buyers", {**block, **next(sizes, {"items": 1}), "buyer": numbers}
        first += len(numbers)
    yield from (("reviews", block) for block in tables.reviews)
    yield from (("offers", block) for block in tables.offers)
    for name, table in (("ledger", tables.ledger), ("delays", tables.delays)):
        for block in table:
            yield name, {**block, "event": names[block["event"].astype(np.int64)]}
