"""The rows under the header: which hold data, and which a person or a tool added."""

import re
from collections.abc import Sequence
from itertools import dropwhile
from typing import NamedTuple

from market_sim.errors import InputError
from market_sim.tables.cells import is_blank, is_data
from market_sim.tables.footers import Label, summary_label, summary_rows
from market_sim.tables.grid import Cell, Grid, folded, is_empty, tidy
from market_sim.tables.header import Head, shown
from market_sim.tables.numerals import CURRENCY
from market_sim.tables.options import option_name

_CAPTION = re.compile(
    rf"{CURRENCY}|(?i:response)|[({{\[].*[)}}\]]|.*\?.*|\D+[ /]\D+|(?:\S+ ){{4}}.*"
)
"""A unit, a survey tool's tag, or a question. A mistyped value is none of these."""


class Body(NamedTuple):
    """The data rows."""

    lines: list[int]
    columns: list[list[Cell]]
    """Their cells in each chosen column."""
    totals: Sequence[Cell | None]
    """For each chosen column, its cell in a skipped row of totals below the data."""


def data_rows(grid: Grid, head: Head, places: Sequence[int], notes: list[str]) -> Body:
    """The data in the chosen columns. Rows that are left out are noted."""
    start = _past_captions(head, places, notes)
    width, usual_width = head.width, head.usual_width
    lines: list[int] = []
    columns: list[list[Cell]] = [[] for _ in places]
    pairs = list(zip(columns, places, strict=True))
    labels: dict[int, Label] = {}
    empty: set[int] = set()
    filled = 0
    for line, cells in dropwhile(lambda row: row[0] < start, grid.rows()):
        if len(cells) < width:
            cells += [""] * (width - len(cells))
        elif len(cells) > width:
            # Spare cells may be empty, unless this row alone has them and may have slipped.
            slipped = len(cells) > usual_width and grid.delimiter == ","
            if not is_empty(cells[max(places) + 1 if slipped else width :]):
                raise _too_wide(line, cells, width)
        first = str(cells[0]).strip() or next(filter(None, map(tidy, cells)), "")
        if not first:
            empty.add(len(lines))
        elif label := summary_label(first):
            labels[len(lines)] = label
        lines.append(line)
        for column, place in pairs:
            column.append(cells[place])
        if first:
            filled = len(lines)
    lines, columns = lines[:filled], [column[:filled] for column in columns]
    return _without(summary_rows(lines, labels, empty, notes), lines, columns, labels)


def _too_wide(line: int, cells: list[Cell], width: int) -> InputError:
    return InputError(
        f"line {line} has {len(cells)} cells where the table has {width}: {shown(cells)}; put "
        f"quotes around a cell with the delimiter in it, or set {option_name('delimiter')}"
    )


def _past_captions(head: Head, places: Sequence[int], notes: list[str]) -> int:
    """The first line after the questions or units that stand under some headers."""
    start = head.start
    for line, cells in head.rows[:3] if head.names else ():
        if any(map(is_data, cells)) or not any(_is_caption(head, cells, p) for p in places):
            break
        notes.append(f"skipped line {line}, which describes the columns: {shown(cells)}")
        start = line + 1
    return start


def _is_caption(head: Head, cells: list[Cell], place: int) -> bool:
    if place >= len(cells) or is_blank(cells[place]):
        return False
    repeats_name = head.names is not None and folded(cells[place]) == folded(head.names[place])
    return repeats_name or bool(_CAPTION.fullmatch(tidy(cells[place])[:500]))


def _without(
    drop: set[int], lines: list[int], columns: list[list[Cell]], labels: dict[int, Label]
) -> Body:
    if not drop:
        return Body(lines, columns, [None] * len(columns))
    keep = [n for n in range(len(lines)) if n not in drop]
    total = max((n for n in drop if labels[n]["total"]), default=-1)
    totals = [column[total] if total > max(keep, default=0) else None for column in columns]
    return Body([lines[n] for n in keep], [[c[n] for n in keep] for c in columns], totals)
