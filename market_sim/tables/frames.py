"""Tables whose columns have names and types already: data frames, and Parquet files."""

import hashlib
import os
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

from market_sim._support.params import path
from market_sim.errors import InputError, quoted
from market_sim.tables.grid import MAX_CELLS, Cell, Grid, Row, as_cell
from market_sim.tables.writing import scratch_database

_NUMBER_TYPES = ("float", "double", "decimal", "tinyint", "smallint", "integer", "bigint")


class Frame:
    """A copy of a data frame's cells. Later changes to the original do not reach it."""

    def __init__(self, names: Sequence[object], columns: Sequence[Sequence[object]]) -> None:
        self._names: list[Cell] = [str(name) for name in names]
        self._columns = [list(map(as_cell, column)) for column in columns]

    def grid(self) -> Grid:
        """The rows, numbered as in a saved file: the names are line 1."""
        return Grid(self._rows, header_row=1)

    def sha256(self) -> str:
        """A digest of the names and the cells."""
        return hashlib.sha256(ascii([self._names, self._columns]).encode()).hexdigest()

    def _rows(self) -> Iterator[Row]:
        yield 1, list(self._names)
        yield from enumerate(map(list, zip(*self._columns, strict=True)), 2)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Frame) and vars(self) == vars(other)

    def __hash__(self) -> int:
        return hash(tuple(self._names))

    def __repr__(self) -> str:
        return "the data frame"


Source = Path | Frame


def table_source(given: Any) -> Source:
    """Check a file's path, or copy a pandas or polars frame. Neither library is imported."""
    if isinstance(given, Frame):
        return given
    if isinstance(given, str | os.PathLike):
        return path(given)
    if hasattr(type(given), "collect_schema") and hasattr(type(given), "collect"):
        given = given.collect()
    elif hasattr(type(given), "to_frame"):
        given = given.to_frame()
    if hasattr(type(given), "get_columns"):
        columns = given.get_columns()
    elif hasattr(type(given), "iloc"):
        is_named = any(name is not None and name not in given.columns for name in given.index.names)
        if is_named or (given.index.name is None and given.index.dtype.kind == "M"):
            given = given.reset_index(allow_duplicates=True)
        columns = [column for _, column in given.items()]
    else:
        raise InputError(f"must be a file's path, or a pandas or polars frame, not {quoted(given)}")
    _check_size(len(given), len(columns))
    return Frame([column.name for column in columns], list(map(_values, columns)))


def _values(column: Any) -> list[object]:
    if str(column.dtype).lower() != "float32":
        return list(column.to_list())
    # Through its shortest text, so that a price of 9.99 does not become 9.98999977.
    return list(column.to_numpy().astype("float32").astype(str).astype(float).tolist())


def is_parquet(data: bytes) -> bool:
    """Whether this is a Parquet file, judged by its content and not by its name."""
    return data.startswith(b"PAR1") and (data.endswith(b"PAR1") or b"\0" in data[:200])


def parquet_grid(data: bytes) -> Grid:
    """The rows of a Parquet file, numbered like a frame's."""
    return Grid(partial(_parquet_rows, data), header_row=1)


def _parquet_rows(data: bytes) -> Iterator[Row]:
    import duckdb

    with scratch_database() as (database, scratch):
        # DuckDB gets a copy, as it would take a * or a [ in the user's path for a pattern.
        copy = scratch / "table.parquet"
        copy.write_bytes(data)
        try:
            table = database.read_parquet(str(copy))
            _check_size(*table.shape)
            yield 1, list(table.columns)
            casts = [
                f"#{n}::VARCHAR" + "::DOUBLE" * (kind.id.removeprefix("u") in _NUMBER_TYPES)
                for n, kind in enumerate(table.types, 1)
            ]
            database.execute(f"SELECT {', '.join(casts)} FROM read_parquet(?)", [str(copy)])
            batches = iter(lambda: database.fetchmany(2048), [])
            for line, row in enumerate(chain.from_iterable(batches), 2):
                yield line, list(map(as_cell, row))
        except duckdb.Error:
            raise InputError("is a damaged or unfinished Parquet file; save it again") from None


def _check_size(rows: int, columns: int) -> None:
    if rows * columns > MAX_CELLS:
        advice = "keep only the columns that are needed, or a sample of the rows"
        raise InputError(f"is over the limit of {MAX_CELLS:,} cells; {advice}")
