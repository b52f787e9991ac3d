"""A row for each period or each sale, and no refusals. `fitting/history` reads such a table."""

import re

from market_sim.demand.answers.layouts.layout import Layout, Wanted
from market_sim.demand.answers.layouts.single_offers import quantity_place
from market_sim.tables.cells import answer
from market_sim.tables.choosing import is_plausible, named_place, places_named, words_in
from market_sim.tables.header import Head
from market_sim.tables.numerals import rough_value
from market_sim.tables.options import option_name
from market_sim.tables.periods import period_places, time_place
from market_sim.tables.reader import OtherLayout
from market_sim.tables.sales_columns import PROMOTION, QUANTITY

_ANSWER = re.compile(
    r"y|yes|answer(?:ed)?|response|reply|buy|buys|bought|purchased?|sold|accept(?:ed|ance)?"
    r"|convert(?:ed)?|conversion|choice|outcome|result|vote|status|won|wtp|booked|ordered"
)
_CIRCUMSTANCE = re.compile(
    rf"{PROMOTION.pattern}|weekend|discount(?:ed)?|rain|(?:stock|sold)?out|on"
)


def sales_history(head: Head, wanted: Wanted, notes: list[str]) -> Layout | None:
    """Raise OtherLayout for a sales history, so that a column of 0 and 1 beside the sales is never
    taken for the answers.
    """
    if not is_history(head, wanted):
        return None
    raise OtherLayout(
        "looks like a history of sales, which has no refusals; `market-sim fit` with "
        f"{option_name('sold_column')} and {option_name('save')} makes a scenario of it. If each "
        f"row is one offer, set {option_name('accepted_column')}"
    )


def is_history(head: Head, wanted: Wanted) -> bool:
    """Whether the table has units sold or dated sales, and no column that is plainly answers."""
    if wanted.accepted.yes or wanted.accepted.choice is not None:
        return False
    if quantity_place(head, wanted) is not None:
        return False
    if (sales := named_place(head, wanted.accepted, [])) is not None:
        if "accept" in words_in(head, sales)[0]:
            return False
        is_count = [(rough_value(cell) or 0) > 1 for cell in head.cells(sales)]
        return any(is_count) if period_places(head) else 2 * sum(is_count) > len(is_count)
    flags = {n for n in range(head.width) if is_plausible(head, n, "answer")}
    may_be_answers = flags - set(places_named(head, _CIRCUMSTANCE))
    if may_be_answers & set(places_named(head, _ANSWER)):
        return False
    periods = period_places(head)
    price, offers = (named_place(head, column, []) for column in (wanted.price, wanted.offers))
    numbers = [
        n
        for n in range(head.width)
        if n not in (price, offers, *periods)
        and is_plausible(head, n, "amount")
        and any(answer(cell) is None for cell in head.cells(n))
    ]
    quantities = set(places_named(head, QUANTITY))
    if price is not None or len(numbers) > 1:
        is_doubtful = flags and (periods or not may_be_answers)
        if quantities & set(numbers) or (numbers and is_doubtful):
            return True
    has_refusals = any(0 in map(answer, head.cells(n)) for n in may_be_answers - quantities)
    all_yes = any(answer(cell) and not rough_value(cell) for n in flags for cell in head.cells(n))
    return time_place(head, []) is not None and offers is None and not (has_refusals or all_yes)
