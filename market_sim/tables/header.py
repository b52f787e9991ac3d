"""Where a table starts: below its titles, at its header if it has one."""

from collections.abc import Sequence
from itertools import dropwhile, islice
from statistics import mode

import attrs

from market_sim.errors import InputError, quoted
from market_sim.tables.cells import holds, is_blank, is_data
from market_sim.tables.grid import HEAD_ROWS, Cell, Column, Grid, Row, folded, is_empty, tidy
from market_sim.tables.options import option_name


@attrs.frozen
class Head:
    """The top of a table."""

    names: list[str] | None
    """The header's cells, if there is a header."""
    start: int
    """The first line that may hold data."""
    rows: list[Row]
    """The first rows from there that are not empty."""

    @property
    def usual_width(self) -> int:
        return _usual_width(self.rows)

    @property
    def width(self) -> int:
        return self.usual_width if self.names is None else len(self.names)


def find_head(
    grid: Grid, columns: Sequence[Column], header_row: int | None, notes: list[str]
) -> Head:
    """Find the header, unless `header_row` says where it is. Skipped titles are noted."""
    from_header = dropwhile(lambda row: row[0] < (header_row or 0), grid.rows())
    rows = list(islice((row for row in from_header if not is_empty(row[1])), HEAD_ROWS))
    if header_row and not (rows and rows[0][0] == header_row):
        raise InputError(
            f"has no column names on line {header_row}; check {option_name('header_row')}"
        )
    if not rows:
        raise InputError("is empty")
    if header_row is None:
        first, has_header = _detect(rows, columns)
        _note(rows, first, has_header, notes)
    else:
        first, has_header = 0, header_row > 0
    line, cells = rows[first]
    if not has_header:
        return Head(None, line, rows[first:])
    if first + 1 == len(rows):
        raise InputError(f"has no rows under its header, {shown(cells)}")
    return Head([tidy(cell) for cell in cells], line + 1, rows[first + 1 :])


def shown(cells: list[Cell]) -> str:
    """A row, for a message."""
    return quoted(", ".join(filter(None, map(tidy, cells))))


def _note(rows: list[Row], first: int, has_header: bool, notes: list[str]) -> None:
    advice = f"if that is wrong, set {option_name('header_row')}"
    line = rows[first][0]
    if first:
        titles = f"{first} title row{'s' * (first > 1)}"
        notes.append(f"skipped {titles} above line {line}, from {shown(rows[0][1])}; {advice}")
    if not has_header:
        notes.append(f"found no header, so line {line} is data; {advice}")
    elif any(map(is_data, rows[first][1])):
        notes.append(f"took line {line} as the header, though it has numbers in it; {advice}")


def _detect(rows: list[Row], columns: Sequence[Column]) -> tuple[int, bool]:
    """The place among `rows` of the table's first, and whether that is a header."""
    width = _usual_width(rows)
    body = _first_data_row(rows, width)
    named = [_names_in(cells, columns, above_data=n < body) for n, (_, cells) in enumerate(rows)]
    if any(named):
        return max(range(len(rows)), key=lambda n: (named[n], _filled(rows[n]), n < body)), True
    above = [n for n in range(body) if _filled(rows[n]) and len(rows[n][1]) >= min(width, 2)]
    if not above:
        first = next((n for n in range(body) if not _filled(rows[n])), body % len(rows))
        return first, _has_word_over_numbers(rows[first:])
    block = max((n for n in above if _follows_gap(rows, n)), default=0)
    return max(above, key=lambda n: (_filled(rows[n]), n >= block)), True


def _has_word_over_numbers(rows: list[Row]) -> bool:
    """Whether the first row is a header such as `id,2025,2026`."""
    for place, cell in enumerate(rows[0][1] if len(rows) > 1 else ()):
        below = [cells[place] for _, cells in rows[1:] if place < len(cells)]
        is_word = not (is_blank(cell) or is_data(cell) or holds("answer", cell))
        if is_word and below and all(map(is_data, below)):
            return True
    return False


def _first_data_row(rows: list[Row], width: int) -> int:
    """Pass over details such as `Exported,2026-03-04`, if they are narrow or set apart."""
    has_data = [any(map(is_data, cells)) for _, cells in rows]
    wide = (n for n, (_, cells) in enumerate(rows) if has_data[n] and len(cells) >= width)
    first = next(wide, len(rows))
    for n in range(first + 1, min(first + 20, len(rows) - 1)):
        is_header = not has_data[n] and _filled(rows[n]) >= max(_filled(rows[n + 1]), 2)
        if is_header and has_data[n + 1] and _follows_gap(rows, n):
            return n + 1
    return next((n for n in range(first) if has_data[n] and _under_header(rows, n, width)), first)


def _under_header(rows: list[Row], n: int, width: int) -> bool:
    """Whether a narrow row is data that only leaves out its last cells."""
    return n > 0 and _filled(rows[n - 1]) >= width and not any(map(is_data, rows[n - 1][1]))


def _names_in(cells: list[Cell], columns: Sequence[Column], above_data: bool) -> int:
    """How many of the wanted columns this row names."""
    names = set(map(folded, cells))
    count = 0
    for choice, _, _, usual in columns:
        if choice is None:
            count += above_data and not names.isdisjoint(map(folded, usual))
        elif isinstance(choice, str) and not (choice.isdecimal() and int(choice) <= len(cells)):
            count += folded(choice) in names
    return count


def _follows_gap(rows: list[Row], n: int) -> bool:
    line, cells = rows[n - 1]
    return n > 0 and rows[n][0] > line + 1 + sum(str(cell).count("\n") for cell in cells)


def _filled(row: Row) -> int:
    return sum(not is_blank(cell) for cell in row[1])


def _usual_width(rows: list[Row]) -> int:
    return mode(len(cells) for _, cells in reversed(rows))
