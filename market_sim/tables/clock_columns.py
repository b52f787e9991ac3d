"""A time that is written in two columns: a date, and a clock time."""

import re
from collections.abc import Sequence

from market_sim.errors import InputError
from market_sim.tables.choosing import label, name_of, named_place
from market_sim.tables.dates import is_clock, is_whole_day
from market_sim.tables.grid import Column, folded, written
from market_sim.tables.header import Head

_DURATION = re.compile(r"durat|dauer|length|elapsed|spent|taken|wait")


def date_and_clock(
    head: Head, column: Column, place: int, taken: Sequence[int], notes: list[str]
) -> tuple[int, int | None]:
    """The places of a time's date and of its clock, given the `place` of either.

    The other half is added only to a column that was found, never to one that the user named.
    """
    if column.clock is not None:
        second = named_place(head, column._replace(choice=column.clock), notes)
        assert second is not None
        if second == place:
            raise InputError(f"{column.option} names column {label(head, place)} twice")
        return (second, place) if head.mostly(place, is_clock) else (place, second)
    is_date = _holds_days(head, place)
    if not is_date and not head.mostly(place, is_clock):
        return place, None
    others = [
        n
        for n in range(head.width)
        if n not in taken
        and (head.mostly(n, is_clock) if is_date else _holds_days(head, n))
        and not _DURATION.search(folded(name_of(head, n)))
    ]
    if not others:
        if is_date and "hour" in map(folded, head.names or ()):
            notes.append(f"read the dates alone; to add the hours, list both in {column.option}")
        return place, None
    date, clock = (place, others[0]) if is_date else (others[0], place)
    both = f"{column.option} = [{label(head, date)}, {label(head, clock)}]"
    if column.choice is not None:
        notes.append(f"read column {label(head, place)} alone; for date and clock, set {both}")
        return place, None
    if len(others) > 1:
        raise InputError(f"has several columns of dates or clock times; choose, as in {both}")
    notes.append(f"took the times from a date and a clock, as with {both}")
    return date, clock


def _holds_days(head: Head, place: int) -> bool:
    if folded(name_of(head, place)) in ("day", "date") and all(
        written(cell).isdecimal() for cell in head.cells(place)
    ):
        return True
    return head.mostly(place, is_whole_day)
