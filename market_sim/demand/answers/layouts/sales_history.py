"""A row for each period, with a price and the units sold, but no refusals and no visitors."""

import re

from market_sim.demand.answers.layouts.layout import Layout, Wanted, places_named
from market_sim.demand.answers.layouts.single_offers import QUANTITY, period_places, quantity_place
from market_sim.errors import InputError
from market_sim.tables.cells import ANY_QUANTITY, NEEDS_REFUSALS, answer
from market_sim.tables.choosing import is_plausible, label, listing, named_place
from market_sim.tables.header import Head
from market_sim.tables.numerals import rough_value
from market_sim.tables.options import option_name

_ANSWER = re.compile(
    r"y|yes|answer(?:ed)?|response|reply|buy|buys|bought|purchased?|sold|accept(?:ed|ance)?"
    r"|convert(?:ed)?|conversion|choice|outcome|result|vote|won|wtp|booked|ordered"
)
_CIRCUMSTANCE = re.compile(
    r"promo\w*|display|disp|feat(?:ured?)?|holiday|weekend|discount(?:ed)?|coupon|deal|advert\w*"
    r"|ad|event|rain|out|stockout|soldout|on"
)


def sales_history(head: Head, wanted: Wanted, notes: list[str]) -> Layout | None:
    """Refuse a sales history, so that a flag beside the sales is never taken for the answers."""
    if wanted.accepted.yes or wanted.accepted.choice is not None:
        return None
    if quantity_place(head, wanted) is not None or (sold := _sales_place(head, wanted)) is None:
        return None
    raise InputError(
        f"looks like a history of sales, with the units in column {label(head, sold)}, and "
        f"{NEEDS_REFUSALS}. If the file has visitors, set {option_name('accepted_column')} and "
        f"{option_name('offers_column')}. If each row is one person, set "
        f"{option_name('accepted_column')}, and for quantities "
        f"{option_name('yes', ANY_QUANTITY)}; {listing(head)}"
    )


def _sales_place(head: Head, wanted: Wanted) -> int | None:
    """The column of units sold, unless one of yes or no is plainly the answers."""
    if (named_sales := named_place(head, wanted.accepted, [])) is not None:
        is_counts = head.mostly(named_sales, lambda cell: (rough_value(cell) or 0) > 1)
        return named_sales if is_counts else None
    flags = {n for n in range(head.width) if is_plausible(head, n, "answer")}
    may_be_answers = flags - set(places_named(head, _CIRCUMSTANCE))
    if may_be_answers & set(places_named(head, _ANSWER)):
        return None
    periods, price = period_places(head), named_place(head, wanted.price, [])
    numbers = [
        n
        for n in range(head.width)
        if n not in (price, *periods)
        and is_plausible(head, n, "amount")
        and any(answer(cell) is None for cell in head.cells(n))
    ]
    if price is None and len(numbers) < 2:
        return None
    named = [n for n in places_named(head, QUANTITY) if n in numbers]
    is_doubtful = flags and (periods or not may_be_answers)
    return next(iter(named or (numbers[::-1] if is_doubtful else [])), None)
