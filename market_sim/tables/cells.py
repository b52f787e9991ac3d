"""What a cell holds: nothing, a yes or no, a number or a time."""

from collections.abc import Collection

from market_sim.tables.dates import days_of, moment
from market_sim.tables.grid import BadCell, Cell, Grid, tidy
from market_sim.tables.numerals import (
    likely_mark,
    numeral,
    numerals,
    plain_values,
    shown_mark,
    values_of,
    whole_mark,
)
from market_sim.tables.options import TableOptions, option_name

_BLANKS = {"", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "nat", "null", "none", "\\n", "."}
_BLANKS |= {"-", "--", "\u2013", "\u2014"}
_YES = "yes y true t accepted accept sold bought ja j oui si sí sì sim wahr vrai verdadero"
_NO = "no n false f rejected reject declined unsold nein nej nee nei non não falsch faux falso"
NEEDS_COUNTS = (
    "a fit needs counts, not rates: give the number of offers and the number accepted at each price"
)
NEEDS_REFUSALS = (
    "sales alone are not enough: a fit needs the refusals too, or the number of visitors at each "
    "price"
)
_ANSWERS = dict.fromkeys(_YES.split(), 1.0) | dict.fromkeys(_NO.split(), 0.0)


def is_blank(cell: Cell) -> bool:
    """Whether a cell is empty, or says that it has no value."""
    return isinstance(cell, str) and not cell[:1].isdigit() and tidy(cell).lower() in _BLANKS


def answer(cell: Cell) -> float | None:
    """1 for a yes, 0 for a no, and None for anything else."""
    if number := numeral(cell):
        value = number.with_comma if number.with_point is None else number.with_point
        return value if value in (0, 1) else None
    return _ANSWERS.get(tidy(cell).lower())


def is_percentage(cell: Cell) -> bool:
    """Whether a cell is a number with a percent sign."""
    return isinstance(cell, str) and "%" in cell and numeral(cell.replace("%", "")) is not None


def is_data(cell: Cell) -> bool:
    """Whether a cell could be no column's name. 'sold' or 'n' could, so answers do not count."""
    return bool(numeral(cell) or moment(cell))


def holds(kind: str, cell: Cell) -> bool:
    """Whether a cell could be in a column of this kind."""
    if kind == "answer":
        return answer(cell) is not None
    return is_data(cell) if kind == "time" else numeral(cell) is not None


def convert(
    kind: str, cells: Collection[Cell], grid: Grid, options: TableOptions, notes: list[str]
) -> dict[Cell, float]:
    """The value of each of a column's distinct cells, none of them blank."""
    if kind in ("answer", "count") and (rate := next(filter(is_percentage, cells), None)):
        raise BadCell(rate, f"is a rate; {NEEDS_COUNTS}")
    if kind == "answer":
        return {cell: _yes_or_no(cell) for cell in cells}
    if kind == "time" and not numeral(next(iter(cells))):
        return days_of(cells, options.date_order, notes)
    values = plain_values(cells, options.decimal)
    if values is None:
        numbers = numerals(cells)
        mark = options.decimal or shown_mark(numbers)
        mark = mark or (whole_mark(numbers) if kind == "count" else None)
        values = values_of(numbers, mark or likely_mark(numbers, grid.delimiter, notes))
    for cell, value in values.items():
        if not abs(value) < 1e300:
            raise BadCell(cell, "is too large")
        if value < 0 and kind != "time":
            raise BadCell(cell, "is negative; correct it, or empty the cell to skip the row")
        if kind == "count" and not value.is_integer():
            advice = f"; {NEEDS_COUNTS}" if value < 1 else ""
            raise BadCell(cell, f"is not a whole number, as a count must be{advice}")
    return values


def _yes_or_no(cell: Cell) -> float:
    value = answer(cell)
    if value is None:
        advice = "use yes and no, true and false, or 1 and 0"
        if (number := numeral(cell)) and 0 < (number.with_point or number.with_comma or 0) < 1:
            advice = NEEDS_COUNTS
        elif number:
            advice += f". If it counts sales, set {option_name('offers_column')}; {NEEDS_REFUSALS}"
        raise BadCell(cell, f"is not a yes or a no; {advice}")
    return value
