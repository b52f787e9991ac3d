"""Audit a log in one pass, and keep its events as tables for the analysis."""

from collections.abc import Callable

import attrs
import orjson

from market_sim.analysis.books import Books, State
from market_sim.analysis.feature_books import install_features
from market_sim.events.header import Header
from market_sim.events.reader import LogReader
from market_sim.events.schema import FEATURE_OF, Fault, check_fields
from market_sim.events.spool import Tables

_OUT_OF_PLACE = {
    "offer": "this offer does not follow the arrival of a buyer who has had none",
    "sale": "this sale follows no accepted offer",
    "hold": "this hold follows no accepted offer",
    "sold_out": "this sold_out does not follow the taking of the last item",
}


@attrs.frozen(kw_only=True)
class Audited:
    """A log whose lines all passed."""

    header: Header
    tables: Tables
    complete: bool
    lines: int
    time: float
    """That of the last event."""
    sold: int
    revenue: float
    inventory: int
    sold_out_at: float | None


def audit(log: LogReader, tables: Tables, advance: Callable[[float], None]) -> Audited:
    """Check every line, and fill `tables`. Raises AuditError at the first bad line."""
    books, parse = Books(log.header, tables), orjson.loads
    install_features(books)
    state = books.opening()
    for first, lines in log:
        for number, line in enumerate(lines, first):
            try:
                event = parse(line)
                state = state[event["event"]](event)
            except (Fault, ValueError, KeyError, TypeError) as error:
                if line.strip():
                    raise log.damage(number, _diagnosis(line, error, state, books)) from None
        tables.flush()
        advance(log.share_read)
    if log.torn and state is books.finished:
        raise log.damage(log.lines + 1, "the log goes on after run_finished")
    return Audited(
        header=log.header,
        tables=tables,
        complete=state is books.finished and not log.truncated,
        lines=log.lines,
        time=float(books.now),
        sold=books.sold,
        revenue=books.revenue,
        inventory=books.inventory,
        sold_out_at=None if books.inventory else books.sold_out_at,
    )


def _diagnosis(line: bytes, error: Exception, state: State, books: Books) -> object:
    """Why a line failed: its form comes first, then its place, and then its figures."""
    if state is books.finished:
        return "the log goes on after run_finished"
    try:
        check_fields(event := orjson.loads(line))
    except orjson.JSONDecodeError as flaw:
        return f"it is not valid JSON ({flaw.msg}, at character {flaw.pos + 1})"
    except Fault as fault:
        return fault
    name = event["event"]
    if name in state:
        return error
    if name in FEATURE_OF and FEATURE_OF[name] not in books.header.market.features:
        return f"a {name} event needs market.{FEATURE_OF[name]}, which this run does not have"
    if state is books.accepted:
        return f"buyer {books.taker} has accepted, so a {next(iter(state))} must come, not {name}"
    if state is books.emptied:
        return f"the last item has gone, so sold_out must come, not {name}"
    if len(state) == 1:
        return f"{next(iter(state))} must come here, not {name}"
    return _OUT_OF_PLACE.get(name, f"this {name} does not follow its buyer's arrival")
