"""Where a table starts: below its titles, at its header if it has one."""

import re
from collections.abc import Callable, Sequence
from itertools import dropwhile, islice
from statistics import mode

import attrs

from market_sim.errors import InputError, quoted
from market_sim.tables.cells import holds, is_blank, is_data
from market_sim.tables.grid import (
    HEAD_ROWS,
    Cell,
    Column,
    Grid,
    Row,
    cell_at,
    folded,
    is_empty,
    tidy,
)
from market_sim.tables.numerals import numeral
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
    questions: list[Cell] = attrs.field(factory=list)
    """The row under the header, if it has no numbers. Survey tools put their questions there."""

    @property
    def usual_width(self) -> int:
        return _usual_width(self.rows)

    @property
    def width(self) -> int:
        return self.usual_width if self.names is None else len(self.names)

    def cells(self, place: int) -> list[Cell]:
        """A column's cells in the first rows, less the blanks."""
        return [row[place] for _, row in self.rows if not is_blank(cell_at(row, place))]

    def mostly(self, place: int, test: Callable[[Cell], object]) -> bool:
        """Whether most of those cells pass a test."""
        cells = self.cells(place)
        return 2 * sum(bool(test(cell)) for cell in cells) > len(cells)

    def titles(self, place: int) -> list[str]:
        """A column's name, and the question that a survey tool may have put under it."""
        if self.names is None:
            return []
        question = tidy(cell_at(self.questions, place))
        return [self.names[place], *[question] * ("?" in question or question.count(" ") >= 4)]


def find_head(
    grid: Grid,
    columns: Sequence[Column],
    header_row: int | None,
    notes: list[str],
    may_be_empty: bool = False,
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
        _check_titles(rows, first, columns)
        _note(rows, first, has_header, notes)
    else:
        first, has_header = 0, header_row > 0
    line, cells = rows[first]
    if not has_header:
        return Head(None, line, rows[first:])
    if first + 1 == len(rows):
        if may_be_empty:
            return Head([tidy(cell) for cell in cells], line + 1, [])
        raise InputError(f"has no rows under its header, {shown(cells)}")
    below = rows[first + 1][1]
    questions = [] if any(map(is_data, below)) else below
    return Head([tidy(cell) for cell in cells], line + 1, rows[first + 1 :], questions)


def several_tables(first: int, second: int) -> InputError:
    """The error for a file with one table under another."""
    return InputError(
        f"has one table on line {first} and another on line {second}; to read one of them, set "
        f"{option_name('header_row')} to its line; to read them as one, delete the second header"
    )


def check_for_late_header(grid: Grid, columns: Sequence[Column]) -> None:
    """After a failure: raise a clearer error if the header is below the rows that are searched."""
    filled = (row for row in islice(grid.rows(), 100 * HEAD_ROWS) if not is_empty(row[1]))
    has_data = False
    for n, (line, cells) in enumerate(filled):
        # The delimiter was chosen from the rows above, so it may be wrong here.
        parts: list[Cell] = [p.strip('"') for c in cells for p in re.split("[,;\t|]", str(c))]
        is_header = _names_in(parts, columns, above_data=True) > 0
        is_data_row = any(map(is_data, parts)) or any(holds("answer", part) for part in parts)
        if n < HEAD_ROWS and is_header:
            return
        if n >= HEAD_ROWS and (is_header or (is_data_row and not has_data)):
            raise InputError(
                f"its table seems to start near line {line}, but only the first {HEAD_ROWS} rows "
                f"are searched for the header; set {option_name('header_row')} to the header's line"
            )
        has_data |= is_data_row


def _check_titles(rows: list[Row], first: int, columns: Sequence[Column]) -> None:
    """Refuse to skip, as titles, rows that are a table themselves and could be the one meant."""
    header = rows[first][1]
    is_named = _names_in(header, columns, above_data=True)
    for n, (line, cells) in enumerate(rows[:first]):
        below = [row for _, row in rows[n + 1 : first][:2]]
        if not any(map(is_data, cells)) and below and _filled(rows[n]) >= min(len(header), 2):
            same = list(map(folded, cells)) == list(map(folded, header))
            has_numbers = any(
                all(numeral(cell_at(row, place)) for row in below) for place in range(len(cells))
            )
            is_table = has_numbers and (same or len(below) == 2)
        else:
            is_table = bool(below) and all(numeral(row[0]) for row in (cells, *below))
        if is_table and _names_in(cells, columns, above_data=True) >= is_named:
            raise several_tables(line, rows[first][0])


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
    if body < len(rows) and _has_numbers_over_answers(rows[body:]):
        return body, True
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


def _has_numbers_over_answers(rows: list[Row]) -> bool:
    """Whether the first row is a header such as `name,$10,$15`, above a yes or no for each."""
    below = Head(None, 0, rows[1:])
    numbers = [n for n, c in enumerate(rows[0][1]) if numeral(c) and not holds("answer", c)]
    return len(numbers) > 1 and all(below.mostly(n, lambda c: holds("answer", c)) for n in numbers)


def _first_data_row(rows: list[Row], width: int) -> int:
    """Pass over details such as `Exported,2026-03-04`, if they are narrow or set apart."""
    has_data = [any(map(is_data, cells)) for _, cells in rows]
    if not any(has_data):
        # A table of words alone has its data where several cells are a yes or a no.
        return next((n for n, row in enumerate(rows) if n and _answers_in(row) > 1), len(rows))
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
    for choice, _, _, usual, *_ in columns:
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


def _answers_in(row: Row) -> int:
    return sum(holds("answer", cell) for cell in row[1])


def _usual_width(rows: list[Row]) -> int:
    return mode(len(cells) for _, cells in reversed(rows))
