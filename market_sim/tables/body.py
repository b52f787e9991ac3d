"""The rows under the header: which hold data, and which a person or a tool added."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import dropwhile

from market_sim.errors import InputError
from market_sim.tables.cells import is_blank, is_data
from market_sim.tables.grid import Cell, Grid, folded, is_empty, tidy
from market_sim.tables.header import Head, shown
from market_sim.tables.numerals import CURRENCY
from market_sim.tables.options import spelled

_TOTALS = {
    "total",
    "totals",
    "subtotal",
    "grand total",
    "sum",
    "summe",
    "gesamt",
    "totaal",
    "i alt",
}
_STATISTICS = {"average", "mean", "median", "count", "min", "max"}
_SUMMARY = re.compile(rf"\s*({'|'.join(_TOTALS | _STATISTICS)})[\s:]*", re.I)
_CAPTION = re.compile(
    rf"{CURRENCY}|(?i:response)|[({{\[].*[)}}\]]|.*\?.*|\D+[ /]\D+|(?:\S+ ){{4}}.*"
)
"""A unit, a survey tool's tag, or a question. A mistyped value is none of these."""


def gather(
    grid: Grid, head: Head, places: Sequence[int], notes: list[str]
) -> tuple[list[int], list[list[Cell]]]:
    """The line of each data row, and its cells in the chosen columns."""
    start = _past_captions(head, places, notes)
    width, usual_width = head.width, head.usual_width
    lines: list[int] = []
    columns: list[list[Cell]] = [[] for _ in places]
    pairs = list(zip(columns, places, strict=True))
    summaries: dict[int, str] = {}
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
        if not first[:1].isdigit() and (summary := _SUMMARY.fullmatch(first)):
            summaries[len(lines)] = summary[1].lower()
        lines.append(line)
        for column, place in pairs:
            column.append(cells[place])
        if first:
            filled = len(lines)
    return _without_summaries(lines[:filled], [c[:filled] for c in columns], summaries, notes)


def _too_wide(line: int, cells: list[Cell], width: int) -> InputError:
    return InputError(
        f"line {line} has {len(cells)} cells where the table has {width}: {shown(cells)}; put "
        f"quotes around a cell with the delimiter in it, or set {spelled('delimiter')}"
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


def _without_summaries(
    lines: list[int], columns: list[list[Cell]], summaries: dict[int, str], notes: list[str]
) -> tuple[list[int], list[list[Cell]]]:
    """Drop totals. 'Average' could be someone's answer, so it goes only once, and at the foot."""
    uses = Counter(summaries.values())
    foot = len(lines)
    while foot - 1 in summaries:
        foot -= 1
    drop = {
        n for n, word in summaries.items() if word in _TOTALS or (n >= foot and uses[word] == 1)
    }
    if not drop:
        return lines, columns
    notes.append(f"skipped totals or statistics on {some_lines([lines[n] for n in sorted(drop)])}")
    keep = [n for n in range(len(lines)) if n not in drop]
    return [lines[n] for n in keep], [[column[n] for n in keep] for column in columns]


def some_lines(lines: Sequence[int]) -> str:
    """The first few of these lines, for a message."""
    listed = ", ".join(map(str, lines[:5])) + (", ..." if len(lines) > 5 else "")
    return f"line{'s' * (len(lines) > 1)} {listed}"
