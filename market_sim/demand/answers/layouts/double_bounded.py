"""Two offers to each person: the second is higher after a yes, and lower after a no.

Such files name their columns in many ways, so the prices are told apart by how they compare.
"""

import re
from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from itertools import permutations

import numpy as np

from market_sim._support.arrays import Floats
from market_sim.demand.answers.evidence import Evidence, from_people
from market_sim.demand.answers.layouts.layout import Layout, Wanted
from market_sim.errors import InputError
from market_sim.tables.cells import answer, matcher, two_answers
from market_sim.tables.choosing import (
    at,
    is_plausible,
    label,
    listing,
    name_of,
    named_place,
    words_in,
)
from market_sim.tables.grid import Column, cell_at
from market_sim.tables.header import Head
from market_sim.tables.numerals import numeral, rough_value
from market_sim.tables.options import option_name
from market_sim.tables.reader import Table

_ORDER_WORDS = re.compile(
    r"first|second|st|nd|initial|follow|followup|up|down|high(?:er)?|low(?:er)?|upper|[hlu]"
)
_RUNG = re.compile(r"(?<![Qq\d])\d[.,]?\d|[$€£]")
"""A column whose name has a price in it belongs to the ladder layout, and not to this one."""
_MOST_COLUMNS = 30


def double_bounded(head: Head, wanted: Wanted, notes: list[str]) -> Layout | None:
    """The layout with the first price, the answers, and either the second price or both a higher
    and a lower one.
    """
    replies = _reply_columns(head, wanted)
    if not replies:
        return None
    taken = [int(column.choice or 0) - 1 for column in replies]
    numbers = [n for n in range(head.width) if n not in taken and head.mostly(n, numeral)]
    found = _price_places(head, numbers[:_MOST_COLUMNS], _first_answers(head, replies[0]))
    if wanted.price.choice is not None:
        found = [places for places in found if places[0] == named_place(head, wanted.price, notes)]
    if len(found) != 1:
        if not found and replies[0].cells == "answer":
            return None
        raise InputError(
            f"has two answers from each person in {listing(head, taken)}, but it is not clear "
            f"which columns hold the prices. Set {option_name('price_column')} to the first "
            "price, and keep beside it either the second price, or the higher and the lower one"
        )
    first, *second = found[0]
    notes.append(
        f"read each row as two offers: first {label(head, first)}, then "
        f"{' or '.join(label(head, place) for place in second)}"
    )
    prices = [at(wanted.price, place)._replace(optional=place != first) for place in found[0]]
    return Layout([*prices, *replies], partial(_evidence, prices=len(prices), replies=replies))


def _reply_columns(head: Head, wanted: Wanted) -> list[Column]:
    """The columns of answers: one with 'yn' and the like, four that count those, or two or three
    with yes or no.
    """
    column, places = wanted.accepted, range(head.width)
    pairs = [n for n in places if is_plausible(head, n, "answers")]
    if pairs and (named := named_place(head, column, [])) is not None:
        pairs = [n for n in pairs if n == named]
    pairs = [n for n in pairs if set(head.cells(n)) != {"NY"}]  # 'ny' alone may mean New York
    if len(pairs) == 1 and not column.yes:
        return [at(column, pairs[0])._replace(cells="answers")]
    if column.choice is not None:
        return []
    counts = {two_answers(name_of(head, n)): n for n in places}
    if all(code in counts for code in range(4)):
        return [at(column, counts[code])._replace(cells="count") for code in range(4)]
    alike = defaultdict(list)
    for n in places if head.names else ():
        if _is_answers(head, n, column) and not _RUNG.search(name_of(head, n)):
            alike[tuple(w for w in words_in(head, n) if not _ORDER_WORDS.fullmatch(w))].append(n)
    sets = [group for group in alike.values() if len(group) in (2, 3)]
    if len(sets) != 1:
        return []
    first, *later = sorted(sets[0], key=lambda n: _order(head, n))
    return [at(column, first), *(at(column, n)._replace(optional=True) for n in later)]


def _order(head: Head, place: int) -> tuple[bool, list[int]]:
    """Sorts the first answer's column first, by its name."""
    words = set(filter(_ORDER_WORDS.fullmatch, words_in(head, place)))
    numbers = re.findall(r"[0-9]{1,9}", name_of(head, place))
    return bool(words - {"first", "st", "initial"}), list(map(int, numbers))


def _is_answers(head: Head, place: int, column: Column) -> bool:
    if column.yes:
        return any(map(matcher(column.yes), head.cells(place)))
    return is_plausible(head, place, "answer")


def _first_answers(head: Head, column: Column) -> Floats:
    cells = [cell_at(row, int(column.choice or 0) - 1) for _, row in head.rows]
    if column.cells == "count":
        return np.full(len(cells), np.nan)
    read = (
        two_answers if column.cells == "answers" else matcher(column.yes) if column.yes else answer
    )
    answers: Floats = np.array(list(map(read, cells)), float)
    return np.floor(answers / 2) if column.cells == "answers" else answers


def _price_places(head: Head, places: Sequence[int], said_yes: Floats) -> list[tuple[int, ...]]:
    """Each pair of columns (first, second) whose prices move as the answers say. If there is none,
    each triple (first, higher, lower).
    """
    values = {
        n: np.array([rough_value(cell_at(row, n)) for _, row in head.rows], float) for n in places
    }
    pairs: list[tuple[int, ...]] = []
    higher: dict[int, list[int]] = defaultdict(list)
    lower: dict[int, list[int]] = defaultdict(list)
    for first, other in permutations(places, 2):
        known = ~np.isnan(values[first] + values[other])
        start, end, yes = values[first][known], values[other][known], said_yes[known]
        step = np.sign(end - start)
        if {-1, 1} <= set(step) and np.mean(step == 2 * yes - 1) >= 0.9:
            pairs.append((first, other))
        # A survey fixes the second price for each first one, which an age or an income is not.
        elif len(set(step)) == 1 and len(set(start)) == len(set(zip(start, end, strict=True))):
            is_row_number = len(set(start)) > 20 or not is_plausible(head, other, "amount")
            if step[0] and not is_row_number:
                (higher if step[0] > 0 else lower)[first].append(other)
    return pairs or [(n, up, down) for n in places for up in higher[n] for down in lower[n]]


def _evidence(table: Table, notes: list[str], prices: int, replies: Sequence[Column]) -> Evidence:
    columns, lines = table.columns, table.lines
    weights = np.ones(len(lines))
    if replies[0].cells == "count":
        weights, codes = np.concatenate(columns[prices:]), np.arange(4.0).repeat(len(lines))
        columns, lines = (*(np.tile(c, 4) for c in columns[:prices]), codes), np.tile(lines, 4)
    if replies[0].cells == "answer":
        said_yes, again = columns[prices], _second_answers(columns[prices:], table)
    else:
        said_yes, again = np.divmod(columns[prices], 2)
    first = columns[0]
    second = np.where(said_yes > 0, columns[1], columns[prices - 1])
    asked = ~np.isnan(second + again)
    if len(bad := np.flatnonzero(asked & (np.sign(second - first) != 2 * said_yes - 1))):
        raise InputError(
            f"line {lines[bad[0]]}: the second price, {second[bad[0]]:g}, must be above the first, "
            f"{first[bad[0]]:g}, after a yes, and below it after a no"
        )
    person = np.arange(float(len(first)))
    rows = [(person, person), (first, second), (said_yes, again), (weights, weights)]
    return from_people(*(np.append(one, two[asked]) for one, two in rows))


def _second_answers(answers: Sequence[Floats], table: Table) -> Floats:
    """The second answers. They may be in two columns, for the higher and the lower price, of which
    one is blank.
    """
    if len(answers) == 3 and len(both := np.flatnonzero(~np.isnan(answers[1] + answers[2]))):
        raise InputError(
            f"line {table.lines[both[0]]} answers both the higher and the lower price; leave "
            "blank the one that was not asked"
        )
    return np.asarray(np.fmax(answers[1], answers[-1]))
