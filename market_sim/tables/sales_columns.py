"""Which columns of a table of sales hold the price of one unit, and the units sold.

Revenue looks much like either. It is known by its name, its currency sign or its arithmetic.
"""

import re
from collections.abc import Collection

import attrs
import numpy as np

from market_sim._support.arrays import Floats
from market_sim._support.params import param
from market_sim.errors import InputError, quoted
from market_sim.tables.cells import answer
from market_sim.tables.choosing import (
    is_plausible,
    label,
    listing,
    name_of,
    named_place,
    places_named,
    words_in,
)
from market_sim.tables.grid import Column, cell_at, folded
from market_sim.tables.header import Head
from market_sim.tables.numerals import CURRENCY, numeral, rough_value
from market_sim.tables.options import TableOptions, column_name, option_name

PRICE_NAMES = ("price", "prices", "offered price", "offer price")
_SOLD_NAMES = ("sold", "units sold", "units", "quantity", "qty")
QUANTITY = re.compile(
    r"sold|sales|bought|purchase[sd]?|quantity|qty|volume|demand|amount|spen[dt]|kgs?|lbs?"
    r"|(?:unit|item|ticket|seat|order|booking|pack|piece|bottle|kilo|gram|pound|lit(?:re|er))s?"
    r"|conversions|menge|absatz|verkauft|quantité|quantità|cantidad|unidades"
)
PROMOTION = re.compile(
    r"promo\w*|display|disp|feat(?:ured?)?|holiday|coupon|deal|advert\w*|ad|event"
)
_PRICE = re.compile(r"prices?|fare|adr|\w*preis|prix|precio|prezzo|preço|prijs|pris")
_OTHER_PRICE = re.compile(r"total|competitors?|comp|rival|compare|cost")
_MAYBE_MONEY = re.compile(r"amount|spen[dt]|sales")
_NOT_UNITS = re.compile(
    r"id|no|nr|number|cost|revenue|turnover|umsatz|income|profit|value|paid|discount"
    r"|left|remaining|available|capacity|stock|inventory|out|percent|cumulative"
)
_MONEY_OR_SHARE = re.compile(rf"%|(?<![A-Za-z]){CURRENCY}(?![A-Za-z])")
_ORDER = re.compile(r"(?:order|invoice|transaction|receipt|booking) ?(?:id|no\.?|nr|number|#)?")
_BEYOND_LUCK = 1e6
"""The odds against counts that are all whole multiples of their prices by chance."""


@attrs.frozen(slots=False, kw_only=True)
class SalesColumns(TableOptions):
    """The user's choice of columns. The price, the units and the time are found if left out."""

    price_column: str | int | None = param(column_name, "the price", None)
    sold_column: str | int | None = param(column_name, "the units sold", None)
    time_column: str | int | None = param(column_name, "the period's date or number", None)
    offers_column: str | int | None = param(column_name, "the period's visitors", None)

    def price_and_sold(self) -> tuple[Column, Column]:
        return (
            Column(self.price_column, "amount", "price_column", PRICE_NAMES),
            Column(self.sold_column, "size", "sold_column", _SOLD_NAMES),
        )


def price_place(head: Head, column: Column, notes: list[str]) -> int | None:
    """The column that was chosen or has a usual name, or else the only one named like a price."""
    if (place := named_place(head, column, notes)) is not None:
        return place
    others = places_named(head, _OTHER_PRICE)
    places = [n for n in places_named(head, _PRICE) if n not in others and _has_numbers(head, n)]
    return places[0] if len(places) == 1 else None


def sold_place(
    head: Head, price: int | None, free: Collection[int], notes: list[str], guess: bool
) -> int | None:
    """The only one of the `free` columns that is named like a quantity.

    With `guess`, it may also have a name that could mean money, or be the only one with numbers.
    """
    free = [n for n in free if _may_be_units(head, n, price)]
    sold = [n for n in free if {"sold", "total"} & set(words_in(head, n)) == {"sold"}]
    numbers = [n for n in free if is_plausible(head, n, "amount")]
    named = [n for n in places_named(head, QUANTITY) if n in numbers]
    places = sold or [n for n in named if n not in places_named(head, _MAYBE_MONEY)]
    if guess and not places:
        places = named or [n for n in numbers if None in map(answer, head.cells(n))]
    if len(places) != 1:
        return None
    if not sold:
        advice = f"if that is wrong, set {option_name('sold_column')}"
        notes.append(f"took the units sold from column {label(head, places[0])}; {advice}")
    return places[0]


def not_found(head: Head, key: str) -> InputError:
    """The error for a table without a clear "price_column" or "sold_column"."""
    what = "the price of one unit" if key == "price_column" else "the number of units sold"
    return InputError(
        f"set {option_name(key)} to the column with {what}, or add one if the file has only "
        f"revenue; {listing(head)}"
    )


def check_unit_price(head: Head, price: int, sold: int, keys: SalesColumns) -> None:
    """Refuse a column that is called a price, if it is the units times a few other numbers."""
    paid, units = number_pairs(head, price, sold)
    unit_prices = set(np.log(paid / units).round(6))
    if keys.price_column is None and len(set(paid)) >= max(6, 1.5 * len(unit_prices)):
        raise InputError(
            f"column {label(head, price)} looks like the total paid, as it grows in step with "
            f"{label(head, sold)}; set {option_name('price_column')} to a column with the price of "
            "one unit"
        )


def running_total_note(sold: Floats, name: str) -> list[str]:
    """A note if the units, in order of time, grow as a running total does."""
    steps = np.diff(sold)
    grows = (steps > 0).sum() >= 3 and steps.min() >= 0 and sold[-1] >= sold[0] * len(sold) / 2
    note = (
        f"the sales in column {quoted(name)} never fall. If that is a running total, do not "
        "trust the result: each row must have its own period's sales"
    )
    return [note] if grows else []


def has_order_numbers(head: Head) -> bool:
    """Whether a column numbers orders, invoices or the like."""
    return any(_ORDER.fullmatch(folded(name)) for name in head.names or ())


def _has_numbers(head: Head, place: int) -> bool:
    return head.mostly(place, numeral) or not head.cells(place)


def _may_be_units(head: Head, place: int, price: int | None) -> bool:
    name, words = name_of(head, place), words_in(head, place)
    words = words[2:] if words[:2] == ["number", "of"] else words
    if any(_NOT_UNITS.fullmatch(word) or _PRICE.fullmatch(word) for word in words):
        return False
    if _ORDER.fullmatch(folded(name)) or _MONEY_OR_SHARE.search(name) or words == ["total"]:
        return False
    if head.mostly(place, lambda cell: (number := numeral(cell)) and number.currency):
        return False
    if price is not None and "sold" not in words:
        amounts, prices = number_pairs(head, place, price)
        is_multiple = np.allclose(amounts / prices, (amounts / prices).round(), rtol=0, atol=1e-6)
        if is_multiple and np.log(prices.clip(1)).sum() > np.log(_BEYOND_LUCK):
            return False
    return _has_numbers(head, place)


def number_pairs(head: Head, first: int, second: int) -> tuple[Floats, Floats]:
    """The distinct pairs of numbers above 0 in two columns."""
    rows = {
        tuple(rough_value(cell_at(row, n)) or 0 for n in (first, second)) for _, row in head.rows
    }
    pairs = np.array([row for row in rows if 0 < min(row) <= max(row) < 1e100], float).reshape(
        -1, 2
    )
    return pairs[:, 0], pairs[:, 1]
