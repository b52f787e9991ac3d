"""The reader's vocabulary: what is asked for, and the rows of cells that a file gives."""

import unicodedata
from collections.abc import Callable, Iterator, Sequence
from typing import Literal, NamedTuple

import attrs

HEAD_ROWS = 200
"""How many rows are looked at to find the delimiter, the header and the columns."""

Cell = str | float
"""Text, or a number that a workbook stores as one."""

Row = tuple[int, list[Cell]]
"""The line on which a row starts, from 1, and its cells."""


class Column(NamedTuple):
    """One column to read."""

    choice: str | int | None
    """Its name, its number from 1, or None to find it."""
    cells: Literal["amount", "count", "answer", "time"]
    option: str
    """The key that chooses it, for messages."""
    usual: tuple[str, ...] = ()
    """The names to look for when there is no choice, the likeliest first."""


@attrs.frozen
class Grid:
    """A text file split into cells, or one sheet of a workbook."""

    rows: Callable[[], Iterator[Row]]
    delimiter: str | None = None
    sheet: str | None = None
    notes: tuple[str, ...] = ()
    """What was guessed on the way here."""


class BadCell(Exception):
    """A cell that cannot be read. The reader adds where it is."""

    def __init__(self, cell: Cell, problem: str) -> None:
        super().__init__(cell, problem)
        self.cell = cell
        self.problem = problem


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
