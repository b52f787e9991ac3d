"""The one way in for tables: values, traces and offers, from CSV, TSV and Excel."""

import hashlib
from collections.abc import Sequence
from itertools import compress
from pathlib import Path
from typing import NamedTuple

import attrs
import numpy as np

from market_sim._support.arrays import Floats, Ints
from market_sim.errors import InputError, printable, quoted, warn
from market_sim.tables.body import data_rows
from market_sim.tables.cells import answer, convert, holds, is_blank
from market_sim.tables.choosing import choose, label, name_of, numeric_names
from market_sim.tables.delimited import text_grid
from market_sim.tables.footers import unlabelled_summaries
from market_sim.tables.grid import BadCell, Cell, Column, Grid, some_lines, written
from market_sim.tables.header import Head, find_head
from market_sim.tables.options import TableOptions, option_name
from market_sim.tables.workbook import is_workbook, sheet_grids

__all__ = ["Column", "Table", "read_table"]

MAX_BYTES = 100_000_000
_IF_BLANK_MEANS = {
    "answer": "; if a blank means no, fill it in",
    "count": "; if a blank means 0, fill it in",
}


@attrs.frozen(eq=False)
class Table:
    """The chosen columns of a file, row by row alike. There is at least one row."""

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


class _Layout(NamedTuple):
    grid: Grid
    head: Head
    columns: Sequence[Column]
    places: list[int]
    notes: list[str]


def read_table(
    file: Path, columns: Sequence[Column], options: TableOptions, fallback: Sequence[Column] = ()
) -> Table:
    """Read `columns` from `file`, or `fallback` if it does not have them.

    A row with a blank in one of them is skipped. That, and every guess, is said through `warn`.
    Whatever is wrong or ambiguous raises InputError, with the line and the option to set.
    """
    where = printable(file)
    try:
        data = _bytes_of(file)
        workbook = is_workbook(data)
        grids = (
            sheet_grids(data, options.sheet) if workbook else [text_grid(data, columns, options)]
        )
        layout = _only_layout(grids, [columns, fallback] if fallback else [columns], options)
        lines, values = _read(layout, options)
    except InputError as error:
        raise InputError(f"{where}: {error}") from None
    for note in layout.notes:
        warn(f"{where}: {note}")
    names = tuple(name_of(layout.head, place) for place in layout.places)
    others = tuple(name for name in layout.head.names or () if name not in names)
    digest = hashlib.sha256(data).hexdigest()
    return Table(values, names, others, numeric_names(layout.head), np.array(lines), digest)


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


def _only_layout(
    grids: Sequence[Grid], forms: Sequence[Sequence[Column]], options: TableOptions
) -> _Layout:
    """Where the columns are. Of several sheets, only one may have them."""
    if len(grids) == 1:
        return _layout(grids[0], forms, options)
    found, faults = [], []
    for grid in grids:
        try:
            layout = _layout(grid, forms, options)
        except InputError as error:
            faults += (
                [] if error.problem == "is empty" else [f"sheet {quoted(grid.sheet)}: {error}"]
            )
        else:
            if _has_data(layout):
                found.append(layout)
    if len(found) == 1:
        found[0].notes.insert(0, f"read the sheet {quoted(found[0].grid.sheet)}")
        return found[0]
    if not found:
        raise InputError("; ".join(faults[:3]) or "has no sheet with numbers in it")
    sheets = ", ".join(quoted(layout.grid.sheet) for layout in found[:12])
    raise InputError(
        f"has several sheets that would do; set {option_name('sheet')} to one of {sheets}"
    )


def _has_data(layout: _Layout) -> bool:
    kind, place = layout.columns[0].cells, layout.places[0]
    return any(holds(kind, cells[place]) for _, cells in layout.head.rows)


def _layout(grid: Grid, forms: Sequence[Sequence[Column]], options: TableOptions) -> _Layout:
    columns, *others = forms
    notes = list(grid.notes)
    try:
        head = find_head(grid, columns, options.header_row, notes)
        return _Layout(grid, head, columns, choose(head, columns, notes), notes)
    except InputError:
        if not others:
            raise
    return _layout(grid, others, options)


def _read(layout: _Layout, options: TableOptions) -> tuple[list[int], tuple[Floats, ...]]:
    body = data_rows(layout.grid, layout.head, layout.places, layout.notes)
    _check_blank_answers(layout, body.lines, body.columns)
    lines, cells = _without_blanks(layout, body.lines, body.columns)
    values = []
    for column, place, own, total in zip(
        layout.columns, layout.places, cells, body.totals, strict=True
    ):
        try:
            value_of = convert(column.cells, dict.fromkeys(own), layout.grid, options, layout.notes)
        except BadCell as bad:
            at = f"line {lines[own.index(bad.cell)]}, column {label(layout.head, place)}"
            raise InputError(f"{at}: {quoted(written(bad.cell))} {bad.problem}") from None
        values.append(np.fromiter(map(value_of.__getitem__, own), np.float64, len(own)))
        if column.cells != "time":
            layout.notes.extend(unlabelled_summaries(values[-1], lines, total))
    return lines, tuple(values)


def _check_blank_answers(layout: _Layout, lines: list[int], cells: list[list[Cell]]) -> None:
    """Refuse blanks among answers that are all alike: they probably stand for the other answer."""
    for column, place, own in zip(layout.columns, layout.places, cells, strict=True):
        if column.cells != "answer":
            continue
        blanks = set(filter(is_blank, set(own)))
        answers = set(map(answer, set(own) - blanks))
        if not blanks or answers not in ({0}, {1}):
            continue
        rows = zip(lines, own, *cells, strict=True)
        if found := [n for n, c, *row in rows if c in blanks and not all(map(is_blank, row))]:
            given, other = ("yes", "no") if answers == {1} else ("no", "yes")
            raise InputError(
                f"column {label(layout.head, place)} has only {given} and blanks "
                f"({some_lines(found)}), and not one {other}; if a blank means {other}, fill it "
                f"in; if the answer is not known, delete the row"
            )


def _without_blanks(
    layout: _Layout, lines: list[int], cells: list[list[Cell]]
) -> tuple[list[int], list[list[Cell]]]:
    keep = np.ones(len(lines), bool)
    with_blanks, advice = [], ""
    for column, place, own in zip(layout.columns, layout.places, cells, strict=True):
        if blanks := set(filter(is_blank, set(own))):
            keep &= [cell not in blanks for cell in own]
            with_blanks.append(label(layout.head, place))
            advice = _IF_BLANK_MEANS.get(column.cells, advice)
    which = " or ".join(with_blanks)
    if not keep.any():
        raise InputError(f"every row is blank in column {which}" if which else "has no data rows")
    if skipped := list(compress(lines, ~keep)):
        rows = f"{len(skipped):,} of {len(lines):,} rows"
        layout.notes.append(
            f"skipped {rows}, blank or NA in column {which} ({some_lines(skipped)}){advice}"
        )
        return list(compress(lines, keep)), [list(compress(own, keep)) for own in cells]
    return lines, cells
