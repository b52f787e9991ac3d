"""What every layout shares: the user's choices, and the form of the result."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from market_sim.demand.answers.evidence import Evidence
from market_sim.tables.grid import Column, folded
from market_sim.tables.header import Head
from market_sim.tables.reader import Table

PRICE_NAMES = ("price", "prices", "offered price", "offer price")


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


def at(column: Column, place: int) -> Column:
    """A copy of `column` that points at this place."""
    return column._replace(choice=place + 1)


def words_in(head: Head, place: int) -> list[str]:
    """The words of a column's name, without digits. 'unitsSold_2' has 'units' and 'sold'."""
    name = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", head.names[place]) if head.names else ""
    return re.findall(r"[^\W\d]+", folded(name))


def places_named(head: Head, pattern: re.Pattern[str]) -> list[int]:
    """The columns with a word in their name that fits `pattern`."""
    return [n for n in range(head.width) if any(map(pattern.fullmatch, words_in(head, n)))]
