"""Write tidy tables as CSV and Parquet, through DuckDB, in memory that does not grow."""

import shutil
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np

from market_sim.errors import RunError

_SQL_TYPES = {str: "VARCHAR", int: "BIGINT", float: "DOUBLE", bool: "BOOLEAN"}
_SETTINGS: dict[str, Any] = {
    "autoinstall_known_extensions": False,
    "memory_limit": "256MB",
    "threads": 1,
}
_FORMULA = r"^([=+\-@\t\r])"
"""A spreadsheet would run a cell that starts like this, so in CSV it gets an apostrophe first."""

Chunk = Mapping[str, Any]
"""Some rows, by column: a list, an array, or one value for all. None and NaN are missing values."""


class TableWriter:
    """Collects rows on disk. Column names are the program's own; only cells hold users' text."""

    def __init__(self, database: Any, scratch: Path) -> None:
        self._database, self._scratch = database, scratch
        self._columns: dict[str, Mapping[str, type]] = {}

    def declare(self, table: str, columns: Mapping[str, type]) -> None:
        """Start a table. A column's type is str, int, float or bool."""
        self._columns[table] = columns
        declared = ", ".join(f'"{name}" {_SQL_TYPES[kind]}' for name, kind in columns.items())
        self._database.execute(f'CREATE TABLE "{table}" ({declared})')

    def add(self, table: str, chunk: Chunk) -> None:
        """Append rows. At least one of the table's columns must be a list or an array."""
        arrays, constants, selected = {}, [], []
        for name, kind in self._columns[table].items():
            if isinstance(cells := chunk[name], list | tuple | np.ndarray):
                arrays[name] = _array(cells, kind)
            else:
                constants.append(_cell(cells))
            selected.append(f'"{name}"' if name in arrays else "?")
        if len(next(iter(arrays.values()))):
            self._database.register("chunk", arrays)
            query = f'INSERT INTO "{table}" SELECT {", ".join(selected)} FROM chunk'
            self._database.execute(query, constants)

    def save(self, table: str, paths: Iterable[Path]) -> None:
        """Write the table to new files, each ending in .csv or .parquet."""
        for path in paths:
            draft, rows = self._scratch / f"draft{path.suffix}", self._database.table(table)
            if path.suffix == ".csv":
                cells = [_with_formulas_escaped(*column) for column in self._columns[table].items()]
                rows.select(", ".join(cells)).write_csv(str(draft), header=True)
            else:
                rows.write_parquet(str(draft))
            with draft.open("rb") as source, path.open("xb") as target:
                shutil.copyfileobj(source, target)
            draft.unlink()


@contextmanager
def table_writer() -> Iterator[TableWriter]:
    """A writer for any number of tables. What was not saved is gone afterwards."""
    with scratch_database() as (database, scratch):
        yield TableWriter(database, scratch)


@contextmanager
def scratch_database() -> Iterator[tuple[Any, Path]]:
    """A DuckDB connection that stays offline and prints nothing, and its temporary folder."""
    import duckdb

    with tempfile.TemporaryDirectory(prefix="market-sim-") as scratch:
        try:
            with duckdb.connect(Path(scratch, "tables.duckdb"), config=_SETTINGS) as database:
                database.execute("PRAGMA disable_checkpoint_on_shutdown")  # the file is thrown away
                # In Jupyter without ipywidgets the bar is off already, and DuckDB refuses this.
                with suppress(duckdb.InvalidInputException):
                    database.execute("SET enable_progress_bar = false")
                yield database, Path(scratch)
        except duckdb.IOException as error:
            raise RunError(f"cannot write tables: {error}") from error


def _array(cells: Any, kind: type) -> Any:
    if kind is str:
        return np.array([_cell(cell) for cell in cells], dtype=object)
    exact = isinstance(cells, np.ndarray) or None not in cells
    return np.ascontiguousarray(cells, dtype=None if exact else np.float64)


def _cell(cell: Any) -> Any:
    """A file's name need not be valid Unicode, but a table's text must be."""
    return cell.encode(errors="backslashreplace").decode() if isinstance(cell, str) else cell


def _with_formulas_escaped(name: str, kind: type) -> str:
    if kind is not str:
        return f'"{name}"'
    return rf"""regexp_replace("{name}", '{_FORMULA}', '''\1') AS "{name}" """
