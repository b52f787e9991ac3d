"""Numbers as people write them: 12.5, 12,5, $1,200.00, 1 200,50 kr, 1.2e3."""

import re
from collections.abc import Collection, Iterable
from typing import NamedTuple

from market_sim.errors import quoted
from market_sim.tables.grid import BadCell, BadNumber, Cell, tidy
from market_sim.tables.options import option_name

CURRENCY = (
    r"(?:[A-Z]{0,2}[$¢£¤¥\u20a0-\u20c0฿円元원]|(?i:USD|EUR|GBP|JPY|CNY|RMB|CHF|CAD|AUD|NZD|SEK|NOK|DKK"
    r"|ISK|PLN|CZK|HUF|RON|TRY|RUB|UAH|INR|BRL|MXN|ZAR|KRW|SGD|HKD|ILS|AED|euros?|dollars?"
    r"|kr|zł|Kč|Ft|Fr|Rs|Rp|RM|TL|lei|руб|грн)\.?)"  # noqa: RUF001
)
_NUMBER_WITH_UNIT = re.compile(
    rf"(?P<sign>[-+(]?) ?(?P<before>{CURRENCY})? ?(?P<inner>[-(]?)"
    r"(?P<digits>[0-9.,](?:[0-9.,' ]*[0-9.,])?(?:[eE][-+]?[0-9]+)?)(?:(?<=[.,])--?)?"
    rf" ?(?P<after>{CURRENCY})?(?P<close>\)?)"
)
_APART = 5
"""Two sets of numbers look like different units if one is all this many times the other."""
_MARKS = str.maketrans("\u2212\u2013\u2019", "--'")


def _pattern(mark: str, other: str) -> re.Pattern[str]:
    gap = f"[{other}' ]"
    grouped = rf"[1-9]\d{{0,2}}(?:{gap}\d{{3}})+|[1-9]\d?(?:,\d\d)+,\d{{3}}(?<![^{other}]\d{{3}})"
    return re.compile(rf"(?:(?:{grouped}|\d+)(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][-+]?\d+)?")


_WRITTEN_WITH = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_TO_FLOAT = {".": str.maketrans("", "", ",' "), ",": str.maketrans(",", ".", ".' ")}


class Numeral(NamedTuple):
    """A number's value under each decimal mark; None where that mark does not fit."""

    with_point: float | None
    with_comma: float | None
    currency: str = ""

    def value(self, mark: str) -> float | None:
        return self.with_point if mark == "." else self.with_comma


def numeral(cell: Cell) -> Numeral | None:
    """The readings of a cell, or None if it is no number."""
    if not isinstance(cell, str):
        return Numeral(cell, cell)
    text = tidy(cell)
    parts = _NUMBER_WITH_UNIT.fullmatch(text.translate(_MARKS)) if len(text) < 100 else None
    if not parts:
        return None
    signs = parts["sign"] + parts["inner"]
    if len(signs) > 1 or (signs == "(") != bool(parts["close"]):
        return None
    sign = -1.0 if signs in ("-", "(") else 1.0
    point, comma = (_reading(parts["digits"], mark, sign) for mark in ".,")
    if point is None and comma is None:
        return None
    return Numeral(point, comma, (parts["before"] or parts["after"] or "").rstrip(".").upper())


def rough_value(cell: Cell) -> float | None:
    """A cell's likelier value, for looking at a column before its decimal mark is settled."""
    if isinstance(cell, str) and cell.isdecimal():
        return float(cell)
    number = numeral(cell)
    return number and (number.with_comma if number.with_point is None else number.with_point)


def _reading(digits: str, mark: str, sign: float) -> float | None:
    if not _WRITTEN_WITH[mark].fullmatch(digits):
        return None
    return sign * float(digits.translate(_TO_FLOAT[mark])) + 0.0


def plain_values(cells: Collection[Cell], decimal: str | None) -> dict[Cell, float] | None:
    """A short cut for large files: the values, if no cell needs more than its currency removed."""
    first = next(iter(cells))
    if not all(isinstance(cell, type(first)) for cell in cells):
        return None
    if not isinstance(first, str):
        return {cell: float(cell) for cell in cells}
    text = "\n" + "\n".join(map(str, cells)) + "\n"
    if (affixes := re.fullmatch(r"([^0-9.,(-]*)[0-9.,]+([^0-9.,]*)", first)) and numeral(first):
        before, after = "\n" + affixes[1], affixes[2] + "\n"
        if min(text.count(before), text.count(after)) < len(cells):
            return None
        text = text.replace(before, "\n").replace(after, "\n")
    mark = decimal or ("," if "," in text else ".")
    if not re.fullmatch(f"[0-9eE\n{mark}-]*", text):
        return None
    readings = filter(None, map(numeral, cells))
    if not decimal and mark in text and not any(None in number for number in readings):
        return None
    try:
        values = [float(digits) + 0.0 for digits in text.replace(",", ".")[1:-1].split("\n")]
        return dict(zip(cells, values, strict=True))
    except ValueError:
        return None


def numerals(cells: Iterable[Cell]) -> dict[Cell, Numeral]:
    """The readings of each cell. All must be numbers, and in one currency."""
    found: dict[Cell, Numeral] = {}
    currency = ""
    for cell in cells:
        number = numeral(cell)
        if number is None:
            raise BadNumber(cell, "is not a number; correct it")
        currency = currency or number.currency
        if number.currency and _sign_of(number.currency) != _sign_of(currency):
            raise BadCell(cell, f"is not in {currency}, as the cells above are; use one currency")
        found[cell] = number
    return found


def _sign_of(currency: str) -> str:
    signs = {"EUR": "€", "EURO": "€", "EUROS": "€", "GBP": "£", "USD": "$", "US$": "$"}
    signs |= {"DOLLAR": "$", "DOLLARS": "$"}
    return signs.get(currency, currency)


def check_units(numbers: dict[Cell, Numeral], values: dict[Cell, float], notes: list[str]) -> None:
    """Where only some cells have a unit, the others may be in another one.

    People often leave a currency sign out, so that gets a note. It is refused if the unit is
    cents, or if the two sets of numbers differ in size as two units would.
    """
    marked = [cell for cell, number in numbers.items() if number.currency and values[cell]]
    bare = [cell for cell, number in numbers.items() if not number.currency and values[cell]]
    if not marked or not bare:
        return
    with_unit, without = ([abs(values[cell]) for cell in cells] for cells in (marked, bare))
    apart = min(with_unit) > _APART * max(without) or min(without) > _APART * max(with_unit)
    other = quoted(tidy(bare[0]))
    if apart or "¢" in numbers[marked[0]].currency:
        raise BadCell(marked[0], f"has a unit that {other} does not; write all in the same unit")
    notes.append(
        f"only some cells have a unit, such as {quoted(tidy(marked[0]))}; took the others, "
        f"such as {other}, to be in the same unit"
    )


def shown_mark(numbers: dict[Cell, Numeral]) -> str | None:
    """The decimal mark, if some number fits only one."""
    point = next((cell for cell, n in numbers.items() if n.with_comma is None), None)
    comma = next((cell for cell, n in numbers.items() if n.with_point is None), None)
    if point is not None and comma is not None:
        first, second = (cell for cell in numbers if cell in (point, comma))
        raise BadCell(second, f"has another decimal mark than {quoted(first)}; use one throughout")
    return "." if point is not None else "," if comma is not None else None


def whole_mark(numbers: dict[Cell, Numeral]) -> str | None:
    """The decimal mark, if only one makes every number whole: a count of 1,500 is not 1.5."""
    marks = [m for m in ".," if all((n.value(m) or 0.0).is_integer() for n in numbers.values())]
    return marks[0] if len(marks) == 1 else None


def likely_mark(numbers: dict[Cell, Numeral], delimiter: str | None, notes: list[str]) -> str:
    """The decimal mark when every number fits both.

    A guess is noted. If both are equally likely, it raises an error.
    """
    open_cases = [(cell, n) for cell, n in numbers.items() if n.with_point != n.with_comma]
    if not open_cases:
        return "."
    cell, number = open_cases[0]
    has_commas = any("," in str(cell) for cell, _ in open_cases)
    if delimiter == ";" or (has_commas and number.currency not in ("$", "£")):
        problem = (
            f"may be {number.with_comma:g} or {number.with_point:g}; say which with "
            f"{option_name('decimal', ',')} or {option_name('decimal', '.')}"
        )
        raise BadCell(cell, problem)
    notes.append(
        f"read {quoted(cell)} as {number.with_point:g}; "
        f"if it is {number.with_comma:g}, set {option_name('decimal', ',')}"
    )
    return "."


def values_of(numbers: dict[Cell, Numeral], mark: str) -> dict[Cell, float]:
    """Each number's value under this decimal mark."""
    values = {}
    for cell, number in numbers.items():
        value = number.value(mark)
        if value is None:
            raise BadCell(cell, f"is not a number with {option_name('decimal', mark)}")
        values[cell] = value
    return values
