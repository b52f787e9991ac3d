"""What a cell holds: nothing, a yes or no, a number or a time."""

import re
from collections.abc import Callable, Collection, Sequence

from market_sim.tables.dates import calendar_days, days_of, is_clock, is_whole_day, moment
from market_sim.tables.grid import BadCell, BadNumber, Cell, Column, Grid, folded, tidy
from market_sim.tables.numerals import (
    check_units,
    likely_mark,
    numeral,
    numerals,
    plain_values,
    rough_value,
    shown_mark,
    values_of,
    whole_mark,
)
from market_sim.tables.options import TableOptions, option_name

_BLANKS = {"", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "nat", "null", "none", "\\n", "."}
_BLANKS |= {"-", "--", "\u2013", "\u2014"}
_YES = "yes y true t accepted accept sold bought won ja j oui si sí sì sim wahr vrai verdadero"
_NO = "no n false f rejected reject refused declined unsold lost"
_NO += " nein nej nee nei non não falsch faux falso"
NEEDS_COUNTS = (
    "a fit needs counts, not rates: give the number of offers and the number accepted at each price"
)
ANY_QUANTITY = ">0"
"""As a label, this matches every number above 0."""
_ANSWERS = dict.fromkeys(_YES.split(), 1.0) | dict.fromkeys(_NO.split(), 0.0)


def is_blank(cell: Cell) -> bool:
    """Whether a cell is empty, or says that it has no value."""
    return isinstance(cell, str) and not cell[:1].isdigit() and tidy(cell).lower() in _BLANKS


def answer(cell: Cell) -> float | None:
    """1 for a yes, 0 for a no, and None for anything else."""
    if (value := rough_value(cell)) is not None:
        return value if value in (0, 1) else None
    return _ANSWERS.get(tidy(cell).lower())


def two_answers(cell: Cell) -> float | None:
    """For a cell such as 'yn' or 'Yes-No': twice the first answer, plus the second."""
    parts = re.fullmatch(r"(yes|no|[yn])[\W_]*(yes|no|[yn])", folded(cell))
    return parts and 2 * _ANSWERS[parts[1]] + _ANSWERS[parts[2]]


def matcher(labels: Sequence[str]) -> Callable[[Cell], bool]:
    """A test for cells that are one of `labels`. Case does not matter, and 1 is the same as 1.0."""
    texts = {folded(label).rstrip(".") for label in labels}
    numbers = set(map(rough_value, labels)) - {None}

    def matches(cell: Cell) -> bool:
        if folded(cell).rstrip(".") in texts or ("" in texts and is_blank(cell)):
            return True
        value = rough_value(cell) if numbers or ANY_QUANTITY in texts else None
        return value in numbers or (ANY_QUANTITY in texts and (value or 0) > 0)

    return matches


def is_percentage(cell: Cell) -> bool:
    """Whether a cell is a number with a percent sign."""
    return isinstance(cell, str) and "%" in cell and numeral(cell.replace("%", "")) is not None


def is_data(cell: Cell) -> bool:
    """Whether a cell must be data, and not a column's name.

    An answer such as 'sold' or 'n' could be a name, so answers do not count.
    """
    return bool(numeral(cell) or moment(cell))


def holds(kind: str, cell: Cell) -> bool:
    """Whether a cell could be in a column of this kind."""
    if kind == "answer":
        return answer(cell) is not None
    if kind == "answers":
        return two_answers(cell) is not None
    if kind in ("time", "day", "date", "clock", "duration"):
        return is_data(cell)
    return kind == "text" or numeral(cell) is not None


def convert(
    column: Column, cells: Collection[Cell], grid: Grid, options: TableOptions, notes: list[str]
) -> dict[Cell, float]:
    """The value of each of a column's distinct cells, none of them blank.

    An answer becomes 0 or 1, a text the same number wherever it stands, and a time days. A date
    keeps its place in the calendar, as in `date.toordinal`. A number may be negative or have a `%`.
    """
    kind = column.cells
    if kind in ("answer", "count", "size") and (rate := next(filter(is_percentage, cells), None)):
        raise BadCell(rate, f"is a rate; {NEEDS_COUNTS}")
    if kind == "text":
        codes: dict[str, float] = {}
        return {cell: codes.setdefault(tidy(cell), len(codes)) for cell in cells}
    if kind == "answers":
        return _each(cells, two_answers, "is not two answers, such as yy, yn, ny or nn")
    if kind == "answer" and column.yes in ((), (ANY_QUANTITY,)):
        if not column.yes:
            return {cell: _yes_or_no(cell) for cell in cells}
        quantities = _numbers("amount", cells, grid, options, [])
        return {cell: float(quantity > 0) for cell, quantity in quantities.items()}
    if kind == "answer":
        is_yes = matcher(column.yes)
        return {cell: float(is_yes(cell)) for cell in cells}
    if kind == "number":
        bare = {cell: cell.replace("%", "") if isinstance(cell, str) else cell for cell in cells}
        values = _numbers(kind, dict.fromkeys(bare.values()), grid, options, notes)
        return {cell: values[bare[cell]] for cell in cells}
    if kind == "date":
        return calendar_days(cells, options.date_order)
    if kind in ("amount", "count", "size") or numeral(next(iter(cells))):
        values = _numbers(kind, cells, grid, options, notes, column.may_be_negative)
        return _hours_as_days(values) if kind == "clock" else values
    if kind in ("clock", "duration"):
        wanted = "a clock time, such as 14:30" if kind == "clock" else "a length of time"
        return _each(cells, _clock_as_days, f"is not {wanted}")
    if kind == "day":
        _each(cells, lambda cell: is_whole_day(cell) or None, "is not a date without a clock time")
    return days_of(cells, options.date_order, notes)


def _each(
    cells: Collection[Cell], read: Callable[[Cell], float | None], problem: str
) -> dict[Cell, float]:
    values = {}
    for cell in cells:
        if (value := read(cell)) is None:
            raise BadCell(cell, problem)
        values[cell] = value
    return values


def _clock_as_days(cell: Cell) -> float | None:
    return at.seconds / 86_400 if is_clock(cell) and (at := moment(cell)) else None


def _hours_as_days(values: dict[Cell, float]) -> dict[Cell, float]:
    """Numbers beside a date are hours, unless all are parts of a day, as a workbook stores them."""
    latest = max(values, key=values.__getitem__)
    if values[latest] > 24:
        raise BadCell(latest, "is not an hour of the day; write it like 14:30")
    return values if values[latest] < 1 else {cell: hour / 24 for cell, hour in values.items()}


def _numbers(
    kind: str,
    cells: Collection[Cell],
    grid: Grid,
    options: TableOptions,
    notes: list[str],
    may_be_negative: bool = False,
) -> dict[Cell, float]:
    values = plain_values(cells, options.decimal)
    if values is None:
        numbers = numerals(cells)
        mark = options.decimal or shown_mark(numbers)
        mark = mark or (whole_mark(numbers) if kind in ("count", "size") else None)
        values = values_of(numbers, mark or likely_mark(numbers, grid.delimiter, notes))
        check_units(numbers, values, notes)
    for cell, value in values.items():
        if not abs(value) < 1e300:
            raise BadCell(cell, "is too large")
        if value < 0 and not (may_be_negative or kind in ("time", "day", "number")):
            raise BadNumber(cell, "is negative; correct it")
        if kind == "count" and not value.is_integer():
            advice = f"; {NEEDS_COUNTS}" if value < 1 else ""
            raise BadCell(cell, f"is not a whole number, as a count must be{advice}")
    return values


def _yes_or_no(cell: Cell) -> float:
    if (value := answer(cell)) is not None:
        return value
    number = rough_value(cell)
    if number is None:
        advice = f"use yes and no, or name the label that means yes with {option_name('yes')}"
    elif 0 < number < 1:
        advice = NEEDS_COUNTS
    else:
        advice = (
            f"if it is a code for yes or no, set {option_name('yes')}. If it is what one person "
            f"bought, set {option_name('yes', ANY_QUANTITY)}. If it counts sales, set "
            f"{option_name('offers_column')}, or for a sales history {option_name('sold_column')}"
        )
    raise BadCell(cell, f"is not a yes or a no; {advice}")
