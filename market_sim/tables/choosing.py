"""Which of a table's columns are the ones asked for."""

import difflib
import re
from collections.abc import Sequence
from itertools import pairwise

from market_sim.errors import InputError, quoted
from market_sim.tables.cells import NEEDS_COUNTS, holds, is_percentage
from market_sim.tables.dates import is_clock
from market_sim.tables.grid import Cell, Column, folded, written
from market_sim.tables.header import Head
from market_sim.tables.options import option_name

_ROW_LABELS = {"id", "index", "row", "no", "nr", "#", "respondent", "buyer", "customer"}
_LISTED = 300
"""The most columns that a message lists."""
_TIME_NAMES = {"time", "day", "date", "timestamp", "hour", "week", "month", "year"}


def choose(head: Head, columns: Sequence[Column], notes: list[str]) -> list[int]:
    """The place of each column, from 0. A note is added for any that had to be guessed."""
    places = [named_place(head, column, notes) for column in columns]
    # Answers go first, since a column of 0 and 1 could pass for amounts too.
    for n in sorted(range(len(columns)), key=lambda n: columns[n].cells != "answer"):
        if places[n] is None:
            places[n] = _only_plausible(head, columns[n], places, notes)
    found = [place for place in places if place is not None]
    for place in found:
        if found.count(place) > 1:
            both = " and ".join(
                option_name(c.option) for c, p in zip(columns, found, strict=True) if p == place
            )
            raise InputError(f"{both} are the same column, {label(head, place)}")
    return found


def name_of(head: Head, place: int) -> str:
    """A column's name, or else its number."""
    return (head.names[place] if head.names else "") or f"column {place + 1}"


def label(head: Head, place: int) -> str:
    """A column, for a message."""
    return quoted(head.names[place], 40) if head.names and head.names[place] else str(place + 1)


def at(column: Column, place: int) -> Column:
    """A copy of `column` that points at this place."""
    return column._replace(choice=place + 1)


def words_in(head: Head, place: int) -> list[str]:
    """The words of a column's name, without digits. 'unitsSold_2' has 'units' and 'sold'."""
    name = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", head.names[place]) if head.names else ""
    return re.findall(r"[^\W\d]+", folded(name))


def places_named(head: Head, pattern: re.Pattern[str]) -> list[int]:
    """The columns with a word in their name that fits `pattern`."""
    return [n for n in range(head.width) if any(map(pattern.fullmatch, words_in(head, n)))]


def numeric_names(head: Head) -> tuple[str, ...]:
    """The names of the columns whose first rows hold numbers, other than ids and dates."""
    names = enumerate(head.names or ())
    return tuple(name for place, name in names if is_plausible(head, place, "amount"))


def named_place(head: Head, column: Column, notes: list[str]) -> int | None:
    """The place of the column that was chosen, or else of one with a usual name, if any."""
    choice = column.choice
    if choice is None:
        return _by_usual_name(head, column, notes)
    if isinstance(choice, str) and (place := _by_name(head, choice, column)) is not None:
        return place
    if str(choice).strip().isdecimal() and 1 <= int(choice) <= head.width:
        return int(choice) - 1
    places = [] if str(choice).strip().isdecimal() else places_containing(head, str(choice))
    if len(places) == 1:
        notes.append(f"took {quoted(choice)} to mean column {listing(head, places)}")
        return places[0]
    if places:
        advice = f"set {option_name(column.option)} to one of {listing(head, places)}"
        raise InputError(f"has {len(places)} columns with {quoted(choice)} in the name; {advice}")
    names = {folded(name): name for name in head.names or ()}
    near = difflib.get_close_matches(folded(str(choice)), names, n=1)
    advice = f"did you mean {quoted(names[near[0]])}?" if near else listing(head)
    raise InputError(f"has no column {quoted(choice)} for {option_name(column.option)}; {advice}")


def places_containing(head: Head, words: str) -> list[int]:
    """The columns with these words in their name. 'age' is not in 'average', nor 'Q1' in 'Q12'."""
    pattern = re.compile(rf"(?<![a-z0-9]){re.escape(folded(words))}(?!(?<=\d)\d)")
    titles = enumerate(map(head.titles, range(head.width)))
    return [place for place, own in titles if any(pattern.search(folded(t)) for t in own)]


def _by_name(head: Head, name: str, column: Column) -> int | None:
    names = head.names or []
    places = [n for n, found in enumerate(names) if folded(found) == folded(name)]
    exact = [n for n in places if names[n] == column.choice]
    if len(exact or places) > 1:
        numbers = " or ".join(str(n + 1) for n in places)
        advice = f"set {option_name(column.option)} to {numbers}"
        raise InputError(f"has {len(places)} columns named {quoted(name)}; {advice}")
    return next(iter(exact or places), None)


def _by_usual_name(head: Head, column: Column, notes: list[str]) -> int | None:
    names = set(map(folded, head.names or ()))
    present = [name for name in column.usual if folded(name) in names]
    if len(present) > 1:
        advice = f"for {quoted(present[1])}, set {option_name(column.option)}"
        notes.append(f"took the column {quoted(present[0])}; {advice}")
    return _by_name(head, present[0], column) if present else None


def _only_plausible(
    head: Head, column: Column, taken: Sequence[int | None], notes: list[str]
) -> int:
    """The one column whose cells fit. Counts look like any number, so they are never guessed."""
    free = [place for place in range(head.width) if place not in taken]
    if head.width > 1 or folded(name_of(head, 0)) in _ROW_LABELS:
        free = [place for place in free if is_plausible(head, place, column.cells)]
    if column.cells == "time":
        free = [place for place in free if not head.mostly(place, is_clock)] or free
    if len(free) != 1 or column.cells in ("count", "size"):
        raise _not_found(head, column, taken, several=len(free) > 1)
    if head.width > 1:
        advice = f"if that is wrong, set {option_name(column.option)}"
        notes.append(f"took the {column.cells}s from column {label(head, free[0])}; {advice}")
    elif head.names:
        notes.append(f"took the only column, {label(head, 0)}")
    return free[0]


def _not_found(
    head: Head, column: Column, taken: Sequence[int | None], several: bool
) -> InputError:
    advice = f"set {option_name(column.option)} to a name or a number; {listing(head)}"
    if several or column.cells not in ("answer", "count", "size"):
        return InputError(advice)
    for place in range(head.width):
        cells = head.cells(place)
        if place not in taken and cells and all(map(is_percentage, cells)):
            rates = f"column {label(head, place)} holds rates; {NEEDS_COUNTS}"
            return InputError(f"{rates}. If the file has them, {advice}")
    if column.cells != "answer":
        return InputError(advice)
    return InputError(
        "has no column of yes or no. If the file has them, set "
        f"{option_name(column.option)} and, for visitors, {option_name('offers_column')}; "
        f"if a label means yes, set {option_name('yes')}; for a history of sales, set "
        f"{option_name('sold_column')}, or {option_name('time_column')} if each row is one sale; "
        f"{listing(head)}"
    )


def is_plausible(head: Head, place: int, kind: str) -> bool:
    """Whether a column's first cells are of this kind, and it is no id or row number."""
    cells = head.cells(place)
    if not head.mostly(place, lambda cell: holds(kind, cell)):
        return False
    name = folded(name_of(head, place))
    if name in _ROW_LABELS or name.endswith(" id") or counts_rows(cells):
        return False
    return kind in ("time", "duration") or name not in _TIME_NAMES


def counts_rows(cells: list[Cell]) -> bool:
    """Whether the cells go 1, 2, 3 and so on."""
    texts = [written(cell) for cell in cells]
    if len(texts) < 3 or texts[0] not in ("0", "1") or not all(map(str.isdecimal, texts)):
        return False
    return all(after == str(int(before) + 1) for before, after in pairwise(texts))


def listing(head: Head, places: Sequence[int] | None = None) -> str:
    """Some columns with their numbers, or a sentence about all of them."""
    if head.names is None:
        return f"there is no header, and the columns are numbered 1 to {head.width}"
    if places is None:
        return f"the columns are {listing(head, range(head.width))}"
    listed = ", ".join(f"{n + 1} {quoted(head.titles(n)[-1], 80)}" for n in places[:_LISTED])
    return listed + (f" and {len(places) - _LISTED} more" if len(places) > _LISTED else "")
