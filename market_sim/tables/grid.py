"""The reader's basic types: the columns that are asked for, and a file's rows of cells."""

import numbers
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from datetime import timedelta
from decimal import Decimal
from typing import Literal, NamedTuple

import attrs

from market_sim.errors import quoted

HEAD_ROWS = 200
"""How many rows are looked at to find the delimiter, the header and the columns."""
MAX_CELLS = 50_000_000
"""The most cells, empty ones included, in a sheet, a Parquet file or a data frame."""

Cell = str | float
"""Text, or a number that a workbook stores as one."""

Row = tuple[int, list[Cell]]
"""The line on which a row starts, from 1, and its cells."""

Quantity = Literal["amount", "count", "size", "number"]
Time = Literal["time", "day", "date", "clock", "duration"]


class Column(NamedTuple):
    """One column to read."""

    choice: str | int | None
    """Its name, its number from 1, or None to find it."""
    cells: Quantity | Time | Literal["answer", "answers", "text"]
    """A size is a count that may have a fraction. `convert` says what each kind becomes."""
    option: str
    """The key that chooses it, for messages."""
    usual: tuple[str, ...] = ()
    """The names to look for when there is no choice, the likeliest first."""
    optional: bool = False
    """If true, a blank becomes NaN and its row is kept."""
    yes: tuple[str, ...] = ()
    """For answers: the labels that mean yes, in place of the usual words."""
    clock: str | int | None = None
    """For a time in two columns: the second."""
    needs_every_row: bool = False
    """If true, the caller refuses a blank, so no message may suggest one."""
    may_be_negative: bool = False


@attrs.frozen
class Grid:
    """A text file split into cells, or one sheet of a workbook."""

    rows: Callable[[], Iterator[Row]]
    delimiter: str | None = None
    sheet: str | None = None
    notes: tuple[str, ...] = ()
    """Notes on what was guessed while the file was split."""
    header_row: int | None = None
    """The line of column names, if the format says where they are."""


class BadCell(Exception):
    """A cell that cannot be read. The reader adds where it is."""

    def __init__(self, cell: Cell, problem: str) -> None:
        super().__init__(cell, problem)
        self.cell = cell
        self.problem = problem


class BadNumber(BadCell):
    """A cell that holds no usable number, and whose row the user may prefer to skip."""


def as_cell(value: object) -> Cell:
    """A value from a workbook or a data frame, as a cell."""
    if isinstance(value, str):
        return value
    if isinstance(value, float | numbers.Real | Decimal) and not isinstance(value, bool):
        return float(value) if value == value else ""
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return "" if value is None else str(value)


def cell_at(cells: list[Cell], place: int) -> Cell:
    """A row's cell, which is empty if the row stops short of it."""
    return cells[place] if place < len(cells) else ""


def written(cell: Cell) -> str:
    """A cell as a person would see it."""
    return cell.strip() if isinstance(cell, str) else f"{cell:.15g}"


def tidy(cell: Cell) -> str:
    """A cell's text with plain digits, single plain spaces and nothing invisible."""
    text = written(cell)
    if not (text.isascii() and text.isprintable()):
        text = unicodedata.normalize("NFKC", text)
        text = "".join(c for c in text if c.isprintable() or c.isspace())
    return " ".join(text.split())


def folded(cell: Cell) -> str:
    """A name, for comparing without regard to case, spacing or underscores."""
    return tidy(tidy(cell).replace("_", " ")).casefold()


def is_empty(cells: list[Cell]) -> bool:
    """Whether nothing at all is written in these cells."""
    return not any(map(tidy, cells))


def some_lines(lines: Sequence[int]) -> str:
    """The first few of these lines, for a message."""
    listed = ", ".join(map(str, lines[:5])) + (", ..." if len(lines) > 5 else "")
    return f"line{'s' * (len(lines) > 1)} {listed}"


def some_cells(cells: Sequence[Cell]) -> str:
    """The first few of these cells, for a message."""
    return ", ".join(quoted(written(cell), 30) for cell in cells[:8]) + ", ..." * (len(cells) > 8)
