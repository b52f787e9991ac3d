"""The `cell` argument of the functions that work on one cell of a sweep."""

from collections.abc import Sequence
from typing import TypeVar

from market_sim._support.params import whole
from market_sim.errors import InputError, under

T = TypeVar("T")


def chosen_cell(cells: Sequence[T], cell: int | None) -> T:
    """The cell at that place, from 0. The place may be left out only where there is one cell."""
    if cell is None and len(cells) > 1:
        raise InputError(f"is needed in a sweep; give a place from 0 to {len(cells) - 1}", "cell")
    with under("cell"):
        return cells[whole(0, len(cells) - 1)(0 if cell is None else cell)]
