"""All tables are read through this module: values, traces and offers, from a file or a frame."""

import hashlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Generic, NamedTuple, Protocol, TypeVar

import attrs
import numpy as np

from market_sim._support.arrays import Floats, Ints
from market_sim.errors import InputError, printable, quoted, warn
from market_sim.tables.body import data_rows
from market_sim.tables.cells import holds
from market_sim.tables.choosing import choose, name_of, numeric_names
from market_sim.tables.clock_columns import date_and_clock
from market_sim.tables.delimited import text_grid
from market_sim.tables.filters import filtered
from market_sim.tables.frames import Frame, Source, is_parquet, parquet_grid
from market_sim.tables.grid import Column, Grid
from market_sim.tables.header import Head, check_for_late_header, find_head
from market_sim.tables.options import TableOptions, option_name, split_condition
from market_sim.tables.values import values_in
from market_sim.tables.workbook import is_workbook, sheet_grids

__all__ = ["Column", "OtherLayout", "Table", "read_layout", "read_table"]

MAX_BYTES = 100_000_000


@attrs.frozen(eq=False)
class Table:
    """The chosen columns of a file. They have the same length, which is at least 1."""

    columns: tuple[Floats, ...]
    """Answers are 0 or 1. Dates and clock times are days since the midnight before the earliest."""
    names: tuple[str, ...]
    other_names: tuple[str, ...]
    """The names of the columns that were not read."""
    numeric_names: tuple[str, ...]
    """The names of the columns, read or not, that hold numbers other than ids and dates."""
    lines: Ints
    """Where in the file each row is, from 1."""
    sha256: str
    """Of the file's bytes."""
    texts: Sequence[Sequence[str]] = ()
    """For each column of text, the text that each number stands for."""


class OtherLayout(InputError):
    """The table is of a kind that another reader takes."""


class HasColumns(Protocol):
    """A way in which a table may be laid out."""

    @property
    def columns(self) -> Sequence[Column]: ...


L = TypeVar("L", bound=HasColumns)


class _Fixed(NamedTuple):
    columns: Sequence[Column]


class _Found(NamedTuple, Generic[L]):
    grid: Grid
    head: Head
    layout: L
    places: list[int]
    notes: list[str]


def read_table(source: Source, columns: Sequence[Column], options: TableOptions) -> Table:
    """Read `columns` from a file or a frame. A row with a blank in one of them is skipped.

    Skipped rows and guesses each give a warning. Whatever is wrong or ambiguous raises InputError,
    with the line and the option to set.
    """
    return read_layout(source, columns, options, lambda head, notes: _Fixed(columns))[0]


def read_layout(
    source: Source,
    likely: Sequence[Column],
    options: TableOptions,
    recognise: Callable[[Head, list[str]], L],
    may_be_empty: bool = False,
) -> tuple[Table, L]:
    """As `read_table`, but `recognise` picks the columns once it has seen the top of the table.

    The `likely` columns only help to find the header. With `may_be_empty`, `recognise` also sees a
    header that has no rows under it, and must then raise.
    """
    conditions = map(split_condition, options.where or ())
    filtering = [Column(name, "text", "where") for name, _, _ in conditions]

    def find(grid: Grid) -> _Found[L]:
        notes = list(grid.notes)
        header_row, empty = grid.header_row or options.header_row, may_be_empty and len(grids) == 1
        head = find_head(grid, [*likely, *filtering], header_row, notes, empty)
        if options.where:
            grid, head = filtered(grid, head, options.where, notes)
        layout = recognise(head, notes)
        return _Found(grid, head, layout, choose(head, layout.columns, notes), notes)

    with about(source) as warnings:
        grids, digest = _grids(source, likely, options)
        try:
            found = find(grids[0]) if len(grids) == 1 else _only_sheet(grids, find)
            table = _read(found, options, digest)
        except InputError:
            if options.header_row is None and len(grids) == 1 and not grids[0].header_row:
                check_for_late_header(grids[0], likely)
            raise
        warnings += found.notes
    return table, found.layout


@contextmanager
def about(source: Source) -> Iterator[list[str]]:
    """Put the source's name before an InputError, or else before each warning added to the list."""
    warnings: list[str] = []
    try:
        yield warnings
    except InputError as error:
        raise type(error)(f"{printable(source)}: {error}") from None
    for warning in dict.fromkeys(warnings):
        warn(f"{printable(source)}: {warning}")


def _grids(
    source: Source, columns: Sequence[Column], options: TableOptions
) -> tuple[list[Grid], str]:
    """The sheets that may hold the table, and a digest of the source."""
    if isinstance(source, Frame):
        return [source.grid()], source.sha256()
    data = _bytes_of(source)
    digest = hashlib.sha256(data).hexdigest()
    if is_workbook(data):
        return sheet_grids(data, options.sheet), digest
    return [parquet_grid(data) if is_parquet(data) else text_grid(data, columns, options)], digest


def _bytes_of(file: Path) -> bytes:
    try:
        if file.stat().st_size <= MAX_BYTES:
            with file.open("rb") as stream:
                if len(data := stream.read(MAX_BYTES + 1)) <= MAX_BYTES:
                    return data
    except FileNotFoundError:
        raise InputError("there is no such file") from None
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read: {getattr(error, 'strerror', error)}") from None
    advice = "keep only the columns that are needed, or a sample of the rows"
    raise InputError(f"is over the limit of {MAX_BYTES // 10**6} MB; {advice}")


def _only_sheet(grids: Sequence[Grid], find: Callable[[Grid], _Found[L]]) -> _Found[L]:
    """Of several sheets, only one may have the columns."""
    fitting, faults, failure = [], [], InputError
    for grid in grids:
        try:
            found = find(grid)
        except InputError as error:
            failure = OtherLayout if isinstance(error, OtherLayout) else failure
            if error.problem != "is empty":
                faults.append(f"sheet {quoted(grid.sheet)}: {error}")
        else:
            kind = found.layout.columns[0].cells
            if any(holds(kind, cell) for cell in found.head.cells(found.places[0])):
                fitting.append(found)
    if len(fitting) == 1:
        fitting[0].notes.insert(0, f"read the sheet {quoted(fitting[0].grid.sheet)}")
        return fitting[0]
    if not fitting:
        raise failure("; ".join(faults[:3]) or "has no sheet with numbers in it")
    sheets = ", ".join(quoted(found.grid.sheet) for found in fitting[:12])
    raise InputError(
        f"has several sheets that would do; set {option_name('sheet')} to one of {sheets}"
    )


def _read(found: _Found[L], options: TableOptions, digest: str) -> Table:
    grid, head, layout, places, notes = found
    columns, clocks = list(layout.columns), []
    for n, column in enumerate(layout.columns):
        if column.cells == "time":
            places[n], clock = date_and_clock(head, column, places[n], places, notes)
            if clock is not None:
                columns[n] = column._replace(cells="day")
                columns.append(column._replace(cells="clock"))
                places.append(clock)
                clocks.append(n)
    body = data_rows(grid, head, columns, places, bool(options.header_row), notes)
    lines, values, texts = values_in(body, grid, head, columns, places, options, notes)
    for n in reversed(clocks):
        clock_times = values.pop()
        values[n] = values[n] + clock_times
    names = [name_of(head, place) for place in places]
    others = tuple(name for name in head.names or () if name not in names)
    read = tuple(names[: len(values)])
    return Table(tuple(values), read, others, numeric_names(head), np.array(lines), digest, texts)
