"""A Gabor-Granger ladder: a row for each person, and a column of yes or no for each price."""

import re
from collections import Counter
from functools import partial

import numpy as np

from market_sim._support.arrays import Floats
from market_sim.demand.answers.evidence import Evidence, from_people
from market_sim.demand.answers.layouts.layout import Layout, Wanted
from market_sim.errors import InputError, quoted
from market_sim.tables.cells import convert
from market_sim.tables.choosing import (
    at,
    is_plausible,
    listing,
    named_place,
    places_containing,
)
from market_sim.tables.grid import BadCell, Cell, Grid, folded
from market_sim.tables.header import Head
from market_sim.tables.numerals import CURRENCY
from market_sim.tables.options import TableOptions, option_name
from market_sim.tables.reader import Table

_NUMBER = r"\d+(?:[.,]\d+|[ ']\d{3}\b|_\d\d$)*"
_MONEY = re.compile(
    rf"(?<![A-Za-z]){CURRENCY}[ _]?({_NUMBER})|({_NUMBER})[ _]?{CURRENCY}(?![A-Za-z])"
)
_QUESTION = re.compile(r"(?:q|question|frage|item|v|var|col|column|wave|week|day)[\W#]*")


def ladder(head: Head, wanted: Wanted, notes: list[str]) -> Layout | None:
    """The prices are in the columns' names. `accepted_column` may pick some by a part of theirs."""
    choice = wanted.accepted.choice
    named = [wanted.price, wanted.accepted] if choice is None else [wanted.price]
    if any(named_place(head, column, notes) is not None for column in named):
        return None
    places = range(head.width) if choice is None else places_containing(head, str(choice))
    rungs = {
        place: rung
        for place in places
        if (wanted.accepted.yes or is_plausible(head, place, "answer") or not head.cells(place))
        and (rung := _price_in(head.titles(place)))
    }
    uses = Counter(form for form, _ in rungs.values())
    rungs = {place: rung for place, rung in rungs.items() if uses[rung[0]] > 1}
    if not rungs:
        return None
    # In '10 for a pack of 6', the price is the last number that differs between the names.
    numbers = list(zip(*(found for _, found in rungs.values()), strict=False))
    texts: list[Cell] = list(next((n for n in numbers[::-1] if len(set(n)) > 1), numbers[-1]))
    try:
        options = TableOptions(decimal=wanted.decimal)
        value_of = convert(wanted.price, texts, Grid(lambda: iter(())), options, notes)
    except BadCell as bad:
        raise InputError(f"the price {quoted(bad.cell)} in a column's name {bad.problem}") from None
    prices, forms = np.array([value_of[text] for text in texts]), {f for f, _ in rungs.values()}
    if len(forms) > 1 or len(set(prices)) < len(prices):
        raise InputError(
            f"may have several ladders of prices; set {option_name('accepted_column')} to a part "
            f"of the name that only one ladder's columns have: {listing(head, list(rungs))}"
        )
    if _are_question_numbers(prices, forms.pop()):
        raise InputError(
            f"has no column of prices, and the numbers in {listing(head, list(rungs))} may only "
            "count the questions; if each column is one price, put that in its name, as in '$10'"
        )
    shown = ", ".join(f"{price:.12g}" for price in prices)
    notes.append(
        f"read each row as one person, and took the prices {shown} from the columns' names"
    )
    columns = [at(wanted.accepted, place)._replace(optional=True) for place in rungs]
    return Layout(columns, partial(_evidence, prices=prices))


def _price_in(titles: list[str]) -> tuple[str, list[str]] | None:
    """The form that a ladder's names share, and the numbers in this one that may be its price."""
    for title in titles:
        if len(found := _MONEY.findall(title)) == 1:
            return "$", ["".join(found[0]).replace("_", ".") + "¢" * ("¢" in title)]
    for title in reversed(titles):
        if numbers := re.findall(_NUMBER, title):
            if "_" in numbers[-1] and _QUESTION.fullmatch(folded(re.sub(_NUMBER, "", title))):
                return "q", [numbers[-1].rpartition("_")[2]]
            return folded(re.sub(_NUMBER, "#", title)), [n.replace("_", ".") for n in numbers]
    return None


def _are_question_numbers(prices: Floats, form: str) -> bool:
    if form == "$" or re.search(r"\b(?:at|for) ?#", form):
        return False
    return bool(
        _QUESTION.fullmatch(form) or (prices.min() <= 1 and set(np.diff(np.sort(prices))) == {1})
    )


def _evidence(table: Table, notes: list[str], prices: Floats) -> Evidence:
    answers = np.column_stack(table.columns)
    person, rung = np.nonzero(~np.isnan(answers))
    given = answers[person, rung]
    if len(given) < answers.size and len(set(given)) < 2:
        raise InputError(
            "has blanks, and all its answers are alike; if a blank means the other answer, fill "
            "it in"
        )
    return from_people(person.astype(float), prices[rung], given)
