"""From the cells of the chosen columns to arrays of numbers."""

from collections.abc import Sequence
from itertools import compress, filterfalse

import numpy as np

from market_sim._support.arrays import Floats
from market_sim.errors import InputError, quoted
from market_sim.tables.body import Body
from market_sim.tables.cells import answer, convert, is_blank, matcher
from market_sim.tables.choosing import label
from market_sim.tables.footers import unlabelled_summaries
from market_sim.tables.grid import (
    BadCell,
    BadNumber,
    Cell,
    Column,
    Grid,
    folded,
    some_cells,
    some_lines,
    tidy,
    written,
)
from market_sim.tables.header import Head
from market_sim.tables.options import TableOptions, option_name

_IF_BLANK_MEANS = {
    "answer": "; if a blank means no, fill it in",
    "count": "; if a blank means 0, fill it in",
    "size": "; if a blank means 0, fill it in",
}


def values_in(
    body: Body,
    grid: Grid,
    head: Head,
    columns: Sequence[Column],
    places: Sequence[int],
    options: TableOptions,
    notes: list[str],
) -> tuple[list[int], list[Floats], list[list[str]]]:
    """The lines that have all the required cells, each column's values, and any texts by code."""
    labels = [label(head, place) for place in places]
    _check_labels(columns, labels, body.columns, notes)
    blanks = [
        _blanks(column, name, own, body, notes)
        for column, name, own in zip(columns, labels, body.columns, strict=True)
    ]
    lines, cells = _complete_rows(body, columns, labels, blanks, notes)
    values, texts = [], []
    for column, name, own, blank, total in zip(
        columns, labels, cells, blanks, body.totals, strict=True
    ):
        distinct = [cell for cell in dict.fromkeys(own) if cell not in blank]
        try:
            value_of = convert(column, distinct, grid, options, notes) if distinct else {}
        except BadCell as bad:
            row = next(n for n, c in enumerate(own) if bad.cell in (c, str(c).replace("%", "")))
            at = f"line {lines[row]}, column {name}"
            problem = bad.problem
            if isinstance(bad, BadNumber) and not (column.optional or column.needs_every_row):
                problem += ", or empty the cell to skip the row"
            raise InputError(f"{at}: {quoted(written(bad.cell))} {problem}") from None
        coded = value_of.items() if column.cells == "text" else ()
        texts.append(list({code: tidy(cell) for cell, code in coded}.values()))
        value_of.update(dict.fromkeys(blank, np.nan))
        values.append(np.fromiter(map(value_of.__getitem__, own), np.float64, len(own)))
        if column.cells in ("amount", "count", "size") and not column.optional:
            notes.extend(unlabelled_summaries(values[-1], lines, total))
    return lines, values, texts


def _check_labels(
    columns: Sequence[Column], labels: list[str], cells: list[list[Cell]], notes: list[str]
) -> None:
    """Refuse a label for yes that no answer has, and say which labels became a no."""
    labelled = [n for n, column in enumerate(columns) if column.yes]
    if not labelled:
        return
    yes = columns[labelled[0]].yes
    found = list(dict.fromkeys(cell for n in labelled for cell in cells[n]))
    for text in yes:
        if not any(map(matcher([text]), found)):
            holds = f"column {labels[labelled[0]]} holds {some_cells(found)}"
            raise InputError(f"no answer is {quoted(text)}: {holds}; check {option_name('yes')}")
    others = [cell for cell in filterfalse(matcher(yes), found) if not is_blank(cell)]
    if len(others) > 1:
        notes.append(f"took {some_cells(others)} for no")


def _blanks(column: Column, name: str, own: list[Cell], body: Body, notes: list[str]) -> set[Cell]:
    """The cells that give no value. Among answers that are all alike, a blank may be the other."""
    distinct = set(own)
    blanks = set(filter(is_blank, distinct))
    if column.yes:
        # Among choices, "None" is a choice.
        is_yes = matcher(column.yes)
        blanks = {cell for cell in blanks if folded(cell) != "none" and not is_yes(cell)}
    if column.cells != "answer" or column.optional or not blanks:
        return blanks
    rows = zip(body.lines, own, *body.columns, strict=True)
    found = [line for line, cell, *row in rows if cell in blanks and not all(map(is_blank, row))]
    if found and column.yes and all(map(is_yes, distinct - blanks)):
        notes.append(f"took the blanks in column {name} for no ({some_lines(found)})")
        return set()
    if found and not column.yes and (answers := set(map(answer, distinct - blanks))) in ({0}, {1}):
        given, other = ("yes", "no") if answers == {1} else ("no", "yes")
        raise InputError(
            f"column {name} has only {given} and blanks ({some_lines(found)}), and not one "
            f"{other}; if a blank means {other}, fill it in; if the answer is not known, delete "
            "the row"
        )
    return blanks


def _complete_rows(
    body: Body,
    columns: Sequence[Column],
    labels: list[str],
    blanks: list[set[Cell]],
    notes: list[str],
) -> tuple[list[int], list[list[Cell]]]:
    lines, cells = body.lines, body.columns
    keep = np.ones(len(lines), bool)
    with_blanks, advice = [], ""
    for column, name, own, blank in zip(columns, labels, cells, blanks, strict=True):
        if blank and not column.optional:
            keep &= [cell not in blank for cell in own]
            with_blanks.append(name)
            advice = _IF_BLANK_MEANS.get(column.cells, advice)
    which = " or ".join(with_blanks)
    if not keep.any():
        raise InputError(f"every row is blank in column {which}" if which else "has no data rows")
    if skipped := list(compress(lines, ~keep)):
        rows = f"{len(skipped):,} of {len(lines):,} rows"
        notes.append(
            f"skipped {rows}, blank or NA in column {which} ({some_lines(skipped)}){advice}"
        )
        return list(compress(lines, keep)), [list(compress(own, keep)) for own in cells]
    return lines, cells
