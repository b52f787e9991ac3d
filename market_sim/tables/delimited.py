"""Split a text file's lines into rows of cells, after finding the delimiter, if it has one."""

import csv
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice
from statistics import mode
from typing import Any

from market_sim.errors import InputError, quoted
from market_sim.tables.cells import is_blank, is_data
from market_sim.tables.decoding import lines_of
from market_sim.tables.grid import HEAD_ROWS, Cell, Column, Grid, Row, folded, is_empty
from market_sim.tables.numerals import numeral
from market_sim.tables.options import TableOptions, option_name, split_condition

_DELIMITERS = "\t;|,"
_ONE_COLUMN = "\x1f"
"""A delimiter that no table has."""


def text_grid(data: bytes, columns: Sequence[Column], options: TableOptions) -> Grid:
    """The rows of a CSV or TSV file."""
    notes: list[str] = []
    names = [column.choice for column in columns if isinstance(column.choice, str)]
    names += [label for column in columns for label in column.yes]
    names += [part for one in options.where or () for part in split_condition(one)[::2]]
    lines = lines_of(data, options.encoding, names, notes)
    declared = _take_markup(lines)
    delimiter = options.delimiter or declared or _detected(lines, columns, options, notes)
    return Grid(lambda: _rows(lines, delimiter), delimiter, notes=tuple(notes))


def _take_markup(lines: list[str]) -> str | None:
    """Empty a code fence and Excel's `sep=` line. Returns the delimiter that the latter names."""
    if lines and lines[0].startswith("```"):
        lines[:] = ["" if line.startswith("```") else line for line in lines]
    declared = re.fullmatch(r'"?sep=([^\w"\n])"?[,;\t ]*\n?', lines[0], re.I) if lines else None
    if not declared:
        return None
    lines[0] = ""
    return declared[1]


def _rows(lines: list[str], delimiter: str) -> Iterator[Row]:
    dialect: dict[str, Any] = {"delimiter": delimiter, "skipinitialspace": True}
    reader: Any = csv.reader(lines, strict=True, **dialect)
    while True:
        line = reader.line_num + 1
        try:
            for cells in reader:
                yield line, cells
                line = reader.line_num + 1
        except csv.Error as error:
            if reader.line_num == line and "expected after" in str(error):
                # Text after a closing quote is harmless, as long as no line was swallowed.
                yield line, list(next(csv.reader([lines[line - 1]], **dialect)))
                continue
            problem = "opens a quote that is not closed; close it, or remove it"
            if reader.line_num == line and "limit" in str(error):
                problem = f"has a cell over the limit of {csv.field_size_limit():,} characters"
            raise InputError(f"line {line} {problem}") from None
        return


def _first_rows(lines: list[str], delimiter: str, options: TableOptions) -> list[Row]:
    """The first rows under this delimiter that are not empty."""
    rows: list[Row] = []
    start = max((options.header_row or 0) - 1, 0)
    with suppress(InputError):
        filled = (row for row in _rows(lines[start:], delimiter) if not is_empty(row[1]))
        rows.extend((start + line, cells) for line, cells in islice(filled, HEAD_ROWS))
    return rows


def _head(lines: list[str], delimiter: str, options: TableOptions) -> list[list[Cell]]:
    """The first rows under this delimiter, from the one above the first number."""
    rows = [cells for _, cells in _first_rows(lines, delimiter, options)]
    first = next((n for n, row in enumerate(rows) if any(map(is_data, row))), 0)
    return rows[max(first - 1, 0) :]


def _detected(
    lines: list[str], columns: Sequence[Column], options: TableOptions, notes: list[str]
) -> str:
    """The delimiter that gives the most rows the same width. A tie goes to the one that gives the
    most numbers.
    """
    scores = {}
    for delimiter in _DELIMITERS:
        rows = _head(lines, delimiter, options)
        width = mode(map(len, rows)) if rows else 0
        if width > 1 or (rows and len(rows[0]) > 1 and any(len(row) > 1 for row in rows[1:])):
            alike = sum(len(row) == width > 1 for row in rows) / len(rows)
            scores[delimiter] = alike, sum(is_data(cell) for row in rows for cell in row)
    if "," in scores and len(scores) > 1 and not _comma_parts_names(lines, options):
        del scores[","]
    best = max(scores, key=scores.__getitem__, default=_ONE_COLUMN)
    if best == "," and _commas_are_in_numbers(lines, columns, options, notes):
        return _ONE_COLUMN
    return best


def _comma_parts_names(lines: list[str], options: TableOptions) -> bool:
    """Beside another delimiter, commas count only if the first row has none of the others."""
    return not set("\t;") & set(str(_head(lines, ",", options)[0][0]))


def _commas_are_in_numbers(
    lines: list[str], columns: Sequence[Column], options: TableOptions, notes: list[str]
) -> bool:
    """Whether lines such as `12,50` are one number each, rather than two columns."""
    if len(columns) > 1 or str(columns[0].choice) == "2" or columns[0].clock:
        return False
    # Rows are found with the comma, so that a line break inside quotes does not start one.
    rows = _first_rows(lines, ",", options)
    texts = [str(cells[0] if len(cells) == 1 else lines[n - 1]).strip() for n, cells in rows]
    first = next((n for n, text in enumerate(texts) if is_data(text)), 1)
    above = [text for text in texts[:first] if not is_blank(text)]
    header, texts = above.pop() if above else None, texts[first:]
    # The line above the numbers may hold units, with the true header of two names above it.
    wanted = set(map(folded, [str(columns[0].choice), *columns[0].usual]))
    pairs = [text.split(",") for text in above if text.count(",") == 1 and text[-1] != ","]
    if pairs and folded(header or "") not in wanted and options.decimal != ",":
        if any(folded(name.strip('" ')) in wanted for pair in pairs for name in pair):
            return False
        header = header if "," in (header or "") else None
    split = [text for text in texts if "," in text]
    numbers = [numeral(text) for text in split]
    if not split or not all(n and (options.decimal != "." or n.with_point) for n in numbers):
        return False
    if options.decimal == "," or (options.decimal and "," not in (header or "")):
        return True
    if "," in (header or ""):
        return False
    as_two = option_name("delimiter", ",")
    # Nobody writes a column of its own as 05 or 00, or leaves it out of some lines.
    if header or len(split) < len(texts) or any(re.search(r",0\d|[^\d,.]", s) for s in split):
        notes.append(f"read lines like {quoted(split[0])} as one number; for two, set {as_two}")
        return True
    mark = "." if re.search(r",\d+\.", split[0]) else ","
    raise InputError(
        f"lines like {quoted(split[0])} may be one number or two columns; "
        f"set {option_name('decimal', mark)} for one number, or {as_two} for two columns"
    )
