"""Layouts in which a row stands for many offers."""

from collections.abc import Iterator
from functools import partial

import attrs
import numpy as np

from market_sim._support.arrays import Floats
from market_sim.demand.answers.evidence import Evidence, Rows, from_offers
from market_sim.demand.answers.layouts.layout import Layout, Wanted
from market_sim.demand.answers.layouts.sales_history import is_history
from market_sim.demand.answers.layouts.single_offers import labelled_answers
from market_sim.errors import InputError
from market_sim.tables.cells import answer
from market_sim.tables.choosing import (
    at,
    is_plausible,
    label,
    name_of,
    named_place,
    words_in,
)
from market_sim.tables.dates import moment
from market_sim.tables.grid import some_lines
from market_sim.tables.header import Head
from market_sim.tables.numerals import numeral, rough_value
from market_sim.tables.options import option_name
from market_sim.tables.periods import period_places, time_place
from market_sim.tables.reader import Table
from market_sim.tables.sales_columns import (
    number_pairs,
    price_place,
    sold_place,
)
from market_sim.tables.tallies import is_named_like_a_count

_FILLERS = {"n", "num", "number", "of", "count", "total", "said", "votes", "answers", "responses"}
_MISSING_SALES = 10
"""Rows with no sales are suspect if they should have had this many: a chance of 1 in 22,000."""


def accepted_of_offers(head: Head, wanted: Wanted, notes: list[str]) -> Layout | None:
    """A price, a number of offers, and how many were accepted or else what they all answered."""
    if wanted.refused.choice is not None:
        return None
    if named_place(head, wanted.offers, notes) is None:
        return _totals_by_price(head, wanted, notes)
    place = named_place(head, wanted.accepted, notes)
    places = range(head.width) if place is None and wanted.offers.choice else [place]
    if wanted.accepted.yes or any(n is not None and head.mostly(n, _is_word) for n in places):
        answers = labelled_answers(head, wanted, notes)
        return Layout([wanted.price, answers, wanted.offers], _from_counted_answers)
    accepted = wanted.accepted._replace(cells="count")
    if place is None and len(yes := _named_as_answer(head, 1)) == 1:
        accepted = at(accepted, yes[0])
    elif place is None and (totals := _totals_by_price(head, wanted, notes)):
        return totals
    elif place is None and (
        (wanted.offers.choice is None and _has_answers(head)) or is_history(head, wanted)
    ):
        return None
    read = partial(_from_accepted_of_offers, order=_time_order(head))
    return Layout([wanted.price, accepted, wanted.offers], read)


def _totals_by_price(head: Head, wanted: Wanted, notes: list[str]) -> Layout | None:
    """The result of a price test, in columns such as 'Sessions' and 'Orders'. It has no dates."""
    price = price_place(head, wanted.price, [])
    if (
        price is None
        or wanted.accepted.yes
        or period_places(head)
        or time_place(head, []) is not None
    ):
        return None
    offers = [
        n
        for n in range(head.width)
        if is_named_like_a_count(name_of(head, n)) and is_plausible(head, n, "amount")
    ]
    free = [n for n in range(head.width) if n not in (price, *offers)]
    named = [named_place(head, wanted.accepted, []), *_named_as_answer(head, 1)]
    sold = next((n for n in [*named, sold_place(head, price, free, [], False)] if n in free), None)
    if (
        len(offers) != 1
        or sold is None
        or named_place(head, wanted.offers, []) not in (None, *offers)
    ):
        return None
    accepted, offered = number_pairs(head, sold, offers[0])
    if accepted.max(initial=0) <= 1 or (accepted % 1).any() or (accepted >= offered).any():
        return None
    notes.append(
        f"took {label(head, offers[0])} to count offers, and {label(head, sold)} those accepted"
    )
    columns = [
        at(wanted.price, price),
        at(wanted.accepted, sold)._replace(cells="count"),
        at(wanted.offers, offers[0]),
    ]
    return Layout(columns, partial(_from_accepted_of_offers, order=0))


def yes_and_no(head: Head, wanted: Wanted, notes: list[str]) -> Layout | None:
    """A price, how many said yes, and how many said no."""
    accepted, refused = wanted.accepted._replace(cells="count"), wanted.refused
    yes = _named_as_answer(head, 1)
    if (place := named_place(head, accepted, notes)) is not None:
        yes = [place]
    if refused.choice is None:
        no = _named_as_answer(head, 0)
        if len(yes) != 1 or len(no) != 1 or accepted.yes or not head.mostly(yes[0], numeral):
            return None
        if words_in(head, no[0]) == ["no"] and "yes" not in words_in(head, yes[0]):
            return None  # "No." numbers the rows
        refused = at(refused, no[0])
        notes.append(f"took {label(head, yes[0])} and {label(head, no[0])} as counts of yes and no")
    columns = [wanted.price, at(accepted, yes[0]) if len(yes) == 1 else accepted, refused]
    return Layout(columns, _from_yes_and_no)


def too_many(accepted: float, offers: float) -> str:
    """The problem with a row that sold more than it offered."""
    return f"more accepted ({accepted:g}) than offered ({offers:g})"


def _is_word(cell: str | float) -> bool:
    return answer(cell) is not None and not numeral(cell)


def _time_order(head: Head) -> int:
    """1 if the rows are periods from the first to the last, -1 if the reverse, and otherwise 0."""
    cells = [] if (place := time_place(head, [])) is None else head.cells(place)
    times = [(day.dmy, day.mdy) if (day := moment(c)) else (rough_value(c),) * 2 for c in cells]
    for steps in np.sign(np.diff(np.array(times, float).reshape(-1, 2), axis=0)).T:
        if len(steps) and abs(steps.sum()) == len(steps):
            return int(steps[0])
    return 0


def _has_answers(head: Head) -> bool:
    return any(is_plausible(head, place, "answer") for place in range(head.width))


def _named_as_answer(head: Head, which: int) -> list[int]:
    """The columns of numbers with a name such as 'yes', 'n_no' or 'Number rejected'."""
    names = [" ".join(w for w in words_in(head, n) if w not in _FILLERS) for n in range(head.width)]
    negated = [name.startswith("not ") for name in names]
    return [
        n
        for n, name in enumerate(names)
        if len(name) > 1
        and answer(name.removeprefix("not ")) == (1 - which if negated[n] else which)
        and head.mostly(n, numeral)
    ]


def _from_counted_answers(table: Table, notes: list[str]) -> Evidence:
    prices, answers, counts = table.columns
    # The rows of yes and of no at one price are halves of one sample, not two samples.
    distinct, place = np.unique(prices, return_inverse=True)
    accepted, offers = (np.bincount(place, c).astype(float) for c in (answers * counts, counts))
    return from_offers(distinct, accepted, offers)


def _from_yes_and_no(table: Table, notes: list[str]) -> Evidence:
    return _from_counts(table, table.columns[1] + table.columns[2], 0)


def _from_accepted_of_offers(table: Table, notes: list[str], order: int) -> Evidence:
    _, accepted, offers = table.columns
    if len(bad := np.flatnonzero(accepted > offers)):
        problem = too_many(accepted[bad[0]], offers[bad[0]])
        raise InputError(f"line {table.lines[bad[0]]}: {problem}; are the columns swapped?")
    return _from_counts(table, offers, order)


def _from_counts(table: Table, offers: Floats, order: int) -> Evidence:
    prices, accepted, offered = (c[:: order or 1] for c in (*table.columns[:2], offers))
    rows = Rows(prices, accepted, offered, bool(order), tuple(_sell_outs(table, offers)))
    return attrs.evolve(from_offers(table.columns[0], table.columns[1], offers), rows=rows)


def _sell_outs(table: Table, offers: Floats) -> Iterator[str]:
    """Point out rows at either end of the table that sold nothing at a price that sold well."""
    prices, accepted = table.columns[:2]
    selling = np.flatnonzero(accepted)
    if not len(selling) or offers.max() <= 1:
        return
    place = np.unique(prices, return_inverse=True)[1]
    rates = np.bincount(place, accepted) / np.bincount(place, offers).clip(1)
    # A price sells at least as well as a higher one.
    expected = offers * np.maximum.accumulate(rates[::-1])[::-1][place]
    for end in (slice(0, selling[0]), slice(selling[-1] + 1, None)):
        if expected[end].sum() > _MISSING_SALES:
            yield (
                f"Nothing was sold on {some_lines(table.lines[end].tolist())}, which counts as "
                f"{offers[end].sum():,.0f} refusals. If the item was sold out then, do not trust "
                f"this fit: give that season's stock to fit as {option_name('inventory')}, or "
                "delete those rows."
            )
