"""Layouts in which a row is one offer: its answer is a yes or no, a label or a quantity."""

import re
from functools import partial

import numpy as np

from market_sim.demand.answers.evidence import Evidence, from_log_with_ids, from_offers
from market_sim.demand.answers.layouts.layout import Layout, Wanted
from market_sim.errors import quoted
from market_sim.tables.cells import ANY_QUANTITY, is_data, matcher
from market_sim.tables.choosing import (
    at,
    is_plausible,
    label,
    name_of,
    named_place,
    places_named,
    words_in,
)
from market_sim.tables.grid import Column, folded
from market_sim.tables.header import Head
from market_sim.tables.numerals import rough_value
from market_sim.tables.options import option_name
from market_sim.tables.periods import period_places
from market_sim.tables.reader import Table
from market_sim.tables.sales_columns import QUANTITY
from market_sim.tables.tallies import (
    has_distinct_rows,
    is_named_like_a_count,
    unread_numbers,
)

_COUNT_NAMES = {"count", "n", "freq", "frequency", "weight", "shown", "views", "offered", "total"}
_FEW_ROWS = 20
"""So few rows, each with its own price, are likelier a summary than a log of single offers."""
_CODES = {0, 1, 2, 8, 9, 88, 98, 99, 999}
"""Surveys use these numbers for no, yes, unsure and not asked."""
_PERSON = re.compile(
    r"(?:person|resp|respondent|participant|subject|customer|user|buyer|visitor|household)"
    r" ?(?:id|no|nr|number)?|(?:response ?)?id|name|e-?mail(?: address)?"
)


def single_offers(head: Head, wanted: Wanted, notes: list[str]) -> Layout:
    """A price and an answer, and perhaps who gave it."""
    columns = [wanted.price, _answers(head, wanted, notes)]
    if wanted.person.choice is not None:
        columns.append(wanted.person)
    elif people := [n for n in range(head.width) if _holds_people(head, n)]:
        columns.append(at(wanted.person, people[0]))
    return Layout(columns, partial(_evidence, wanted=wanted))


def quantity_place(head: Head, wanted: Wanted) -> int | None:
    """The column of what each person bought, if a row is plainly one person and not one period."""
    place = named_place(head, wanted.accepted, [])
    places = places_named(head, QUANTITY) if place is None else [place]
    places = [n for n in places if "price" not in words_in(head, n)]
    if len(places) != 1 or period_places(head):
        return None
    others = (n for n in range(head.width) if n != places[0] and is_plausible(head, n, "amount"))
    if any(is_named_like_a_count(name_of(head, n)) for n in others):
        return None
    values = [value for value in map(rough_value, head.cells(places[0])) if value is not None]
    is_quantity = places[0] in places_named(head, QUANTITY) or not set(values) <= _CODES
    has_refusals = values and values.count(0) >= len(values) / 10
    # With one row for each price, a row is likelier that price's total.
    price = named_place(head, wanted.price, [])
    repeats = price is None or len(set(head.cells(price))) < len(head.cells(price))
    return places[0] if is_quantity and has_refusals and repeats and max(values) > 1 else None


def _answers(head: Head, wanted: Wanted, notes: list[str]) -> Column:
    column = wanted.accepted
    if not column.yes and (place := quantity_place(head, wanted)) is not None:
        notes.append(
            f"read each row as one person, and any {label(head, place)} above 0 as a yes; if a "
            f"row is a day's or a shop's sales, that is wrong: set {option_name('offers_column')}"
        )
        return at(column, place)._replace(yes=(ANY_QUANTITY,))
    return labelled_answers(head, wanted, notes)


def labelled_answers(head: Head, wanted: Wanted, notes: list[str]) -> Column:
    """The column of answers. If it has no name to go by, it is the one with the label for yes."""
    column = wanted.accepted
    if not column.yes or named_place(head, column, notes) is not None:
        return column
    is_yes, price = matcher(column.yes), named_place(head, wanted.price, notes)
    places = [n for n in range(head.width) if n != price and any(map(is_yes, head.cells(n)))]
    if len(places) > 1:
        places = [n for n in places if is_plausible(head, n, "text")]
    places = places or [n for n in range(head.width) if not head.mostly(n, is_data)]
    if len(places) == 1:
        notes.append(f"took the answers from column {label(head, places[0])}")
        return at(column, places[0])
    return column


def _holds_people(head: Head, place: int) -> bool:
    """A few labels that each come very often are segments or products, not people."""
    cells = head.cells(place)
    is_named = bool(_PERSON.fullmatch(folded(name_of(head, place))))
    return is_named and len(set(cells)) > 2 and len(cells) <= 25 * len(set(cells))


def _evidence(table: Table, notes: list[str], wanted: Wanted) -> Evidence:
    prices, accepted, *ids = table.columns
    _note_unread_counts(table, wanted, notes)
    if not ids:
        return from_offers(prices, accepted, np.ones(len(prices)))
    people = np.where(np.isnan(ids[0]), -1.0 - np.arange(len(prices)), ids[0])
    evidence = from_log_with_ids(people, prices, accepted)
    if evidence.notes and wanted.person.choice is None:
        notes.append(
            f"took rows with the same {quoted(table.names[2])} to come from one person; if they "
            "do not, rename that column"
        )
    return evidence


def _note_unread_counts(table: Table, wanted: Wanted, notes: list[str]) -> None:
    names = [n for n in table.other_names if folded(n) in {*_COUNT_NAMES, *wanted.offers.usual}]
    if has_distinct_rows(table):
        is_summary = len(table.lines) <= _FEW_ROWS and table.names[1] in table.numeric_names
        names += [n for n in unread_numbers(table) if is_summary or is_named_like_a_count(n)]
    if names:
        notes.append(
            f"each row counts as one offer; if {quoted(names[0])} counts offers, set "
            f"{option_name('offers_column', names[0])}"
        )
