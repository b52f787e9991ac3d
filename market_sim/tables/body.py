"""The rows under the header: which hold data, and which a person or a tool added."""

import re
from collections.abc import Sequence
from itertools import dropwhile
from typing import NamedTuple

from market_sim.errors import InputError, quoted
from market_sim.tables.cells import holds, is_blank, is_data, matcher
from market_sim.tables.choosing import name_of
from market_sim.tables.footers import Label, summary_label, summary_rows
from market_sim.tables.grid import Cell, Column, Grid, cell_at, folded, is_empty, some_lines, tidy
from market_sim.tables.header import Head, several_tables, shown
from market_sim.tables.numerals import CURRENCY
from market_sim.tables.options import option_name

_CAPTION = re.compile(
    rf"{CURRENCY}|(?i:response)|[({{\[].*[)}}\]]|.*\?.*|\D+[ /]\D+|(?:\S+ ){{4}}.*"
)
"""Matches a unit, a survey tool's tag or a question, but not a mistyped value."""
_PREVIEW_WORDS = ("preview", "survey preview", "survey test", "test run", "test response", "test")
_PREVIEWS = {form for w in _PREVIEW_WORDS for form in (w, w.title(), w.capitalize(), w.upper())}
"""How survey tools mark the answers that a survey's author gave while trying it out."""


class Body(NamedTuple):
    """The data rows."""

    lines: list[int]
    columns: list[list[Cell]]
    """Their cells in each chosen column."""
    totals: Sequence[Cell | None]
    """For each chosen column, its cell in a skipped row of totals below the data."""


def data_rows(
    grid: Grid,
    head: Head,
    wanted: Sequence[Column],
    places: Sequence[int],
    is_chosen: bool,
    notes: list[str],
) -> Body:
    """The data in the chosen columns. Rows that are left out are noted.

    Another table below is refused, unless this one `is_chosen` by the line of its header.
    """
    start = _past_captions(head, wanted, places, notes)
    width, usual_width = head.width, head.usual_width
    lines: list[int] = []
    columns: list[list[Cell]] = [[] for _ in places]
    pairs = list(zip(columns, places, strict=True))
    labels: dict[int, Label] = {}
    empty: set[int] = set()
    previews: dict[tuple[int, Cell], list[int]] = {}
    filled, gap, probe = 0, None, places[0]
    probe_name = (head.names or [""] * width)[probe].lower()
    for line, cells in dropwhile(lambda row: row[0] < start, grid.rows()):
        if len(cells) < width:
            cells += [""] * (width - len(cells))
        may_be_header = gap is not None or str(cells[probe]).strip().lower() == probe_name
        if may_be_header and filled and _is_header(head, cells, wanted, places, gap is not None):
            if not is_chosen:
                raise several_tables(head.start - 1, line)
            notes.append(f"stopped at line {line}, where another table starts")
            filled = filled if gap is None else gap
            break
        if len(cells) > width:
            # Spare cells may be empty, unless this row alone has them and may have slipped.
            slipped = len(cells) > usual_width and grid.delimiter == ","
            if not is_empty(cells[max(places) + 1 if slipped else width :]):
                raise _too_wide(line, cells, width)
        first = str(cells[0]).strip() or next(filter(None, map(tidy, cells)), "")
        if not first:
            empty.add(len(lines))
            gap = filled if gap is None else gap
        elif label := summary_label(first):
            labels[len(lines)] = label
        if gap is not None and any(holds(wanted[0].cells, cell) for cell in cells):
            gap = None if first else gap
        if not _PREVIEWS.isdisjoint(cells):
            place = next(n for n, cell in enumerate(cells) if cell in _PREVIEWS)
            previews.setdefault((place, cells[place]), []).append(line)
        lines.append(line)
        for column, place in pairs:
            column.append(cells[place])
        if first:
            filled = len(lines)
    lines, columns = lines[:filled], [column[:filled] for column in columns]
    _note_previews(head, previews, len(lines), notes)
    labels = {n: label for n, label in labels.items() if n < filled}
    return _without(summary_rows(lines, columns, labels, empty, notes), lines, columns, labels)


def _is_header(
    head: Head, cells: list[Cell], wanted: Sequence[Column], places: Sequence[int], after_gap: bool
) -> bool:
    """Whether a row repeats the header or, after an empty row, is a full row of other names."""
    if head.names and all(folded(cells[p]) == folded(head.names[p]) != "" for p in places):
        return not all(is_data(cells[place]) for place in places)  # a column may be named 0
    if not after_gap or any(map(is_data, cells)) or sum(not is_blank(c) for c in cells) < 2:
        return False
    chosen = zip(wanted, (cells[place] for place in places), strict=True)
    return not any(c.yes or is_blank(cell) or holds(c.cells, cell) for c, cell in chosen)


def _note_previews(
    head: Head, previews: dict[tuple[int, Cell], list[int]], rows: int, notes: list[str]
) -> None:
    for (place, mark), lines in previews.items():
        # Where many rows say 'test', that is one arm of an experiment.
        if place < head.width and (folded(mark) != "test" or 4 * len(lines) <= rows):
            column = name_of(head, place) if head.names and head.names[place] else place + 1
            advice = option_name("where", f"{column}!={mark}")
            notes.append(
                f"kept {some_lines(lines)}, marked {quoted(mark)}; if that is no real answer, "
                f"leave it out with {advice}"
            )


def _too_wide(line: int, cells: list[Cell], width: int) -> InputError:
    return InputError(
        f"line {line} has {len(cells)} cells where the table has {width}: {shown(cells)}; put "
        f"quotes around a cell with the delimiter in it, or set {option_name('delimiter')}"
    )


def _past_captions(
    head: Head, wanted: Sequence[Column], places: Sequence[int], notes: list[str]
) -> int:
    """The first line after the questions or units that stand under some headers."""
    is_yes = matcher([label for column in wanted for label in column.yes])
    start = head.start
    for line, cells in head.rows[:3] if head.names else ():
        if any(map(is_data, cells)) or not any(_is_caption(head, cells, p) for p in places):
            break
        if any(is_yes(cell_at(cells, place)) for place in places):
            break
        notes.append(f"skipped line {line}, which describes the columns: {shown(cells)}")
        start = line + 1
    return start


def _is_caption(head: Head, cells: list[Cell], place: int) -> bool:
    if place >= len(cells) or is_blank(cells[place]):
        return False
    if head.cells(place).count(cells[place]) > 2:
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
