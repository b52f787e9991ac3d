"""The `where` option: which rows to keep."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import islice

import attrs

from market_sim.errors import InputError, quoted
from market_sim.tables.cells import matcher
from market_sim.tables.choosing import label, named_place
from market_sim.tables.grid import HEAD_ROWS, Cell, Column, Grid, Row, cell_at, is_empty, some_cells
from market_sim.tables.header import Head
from market_sim.tables.options import option_name, split_condition


def filtered(grid: Grid, head: Head, where: Sequence[str], notes: list[str]) -> tuple[Grid, Head]:
    """The table with only the rows that meet every condition.

    Several `=` conditions on one column are alternatives, as no row could meet them all.
    """
    texts: dict[tuple[int, bool], list[str]] = {}
    for name, equal, text in map(split_condition, where):
        place = named_place(head, Column(name, "text", "where"), notes)
        assert place is not None
        texts.setdefault((place, equal), []).append(text)
    for (place, equal), wanted in texts.items():
        _check_present(grid, head, place, wanted, None if equal else notes)
    tests: list[tuple[int, bool, Callable[[Cell], bool]]] = [
        (place, equal, cache(matcher(wanted))) for (place, equal), wanted in texts.items()
    ]

    def rows() -> Iterator[Row]:
        for line, cells in grid.rows():
            kept = all(test(cell_at(cells, place)) == equal for place, equal, test in tests)
            if kept and line >= head.start:
                yield line, cells

    first = list(islice((row for row in rows() if not is_empty(row[1])), HEAD_ROWS))
    if not first:
        raise InputError(f"no row meets all the conditions of {option_name('where')}")
    return attrs.evolve(grid, rows=rows), attrs.evolve(head, rows=first)


def _check_present(
    grid: Grid, head: Head, place: int, texts: Sequence[str], notes: list[str] | None
) -> None:
    """A text that no row has is probably mistyped. That is an error unless there are `notes`."""

    def cells() -> Iterator[Cell]:
        return (cell_at(row, place) for line, row in grid.rows() if line >= head.start)

    for text in texts:
        if text and not any(map(cache(matcher([text])), cells())):
            common = some_cells([cell for cell, _ in Counter(cells()).most_common(9)])
            problem = (
                f"no row has {quoted(text)} in column {label(head, place)}, which holds {common}; "
                f"check {option_name('where')}"
            )
            if notes is None:
                raise InputError(problem)
            notes.append(problem)
