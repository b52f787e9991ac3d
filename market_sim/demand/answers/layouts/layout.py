"""What every layout shares: the user's choices, and the form of the result."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from market_sim.demand.answers.evidence import Evidence
from market_sim.tables.grid import Column
from market_sim.tables.reader import Table


class Wanted(NamedTuple):
    """The columns that a table of answers may have, each with the user's choice, if any."""

    price: Column
    accepted: Column
    offers: Column
    refused: Column
    person: Column
    decimal: str | None
    """The decimal mark, for prices that stand in the names of columns."""


class Layout(NamedTuple):
    """The columns to read, and what to make of them."""

    columns: Sequence[Column]
    evidence: Callable[[Table, list[str]], Evidence]
    """Adds any warnings to the list."""
