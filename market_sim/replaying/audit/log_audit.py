"""Audit a log in one pass, and keep its events as tables for the analysis."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import attrs

from market_sim._support.kinds import plain
from market_sim.events.header import Header
from market_sim.events.reader import LogReader
from market_sim.events.schema import EXTENSION_EVENTS, FEATURE_OF, Fault, check_fields
from market_sim.events.spool import Tables
from market_sim.events.writer import format_for
from market_sim.replaying.audit.auditor import Auditor, State
from market_sim.replaying.audit.features import (
    cancellations,
    costs,
    extensions,
    groups,
    holds,
    limits,
    patience,
    restocks,
    reviews,
)

_FEATURES: dict[str, Callable[[Auditor, Any], None]] = {
    "restocks": restocks.add_rules,
    "holds": holds.add_rules,
    "cancellations": cancellations.add_rules,
    "patience": patience.add_rules,
}
_LEFT_TO_EXTENSIONS = ("cancellations", "patience")
_FLUSH_LINES = 4096
_OUT_OF_PLACE = {
    "offer": "this offer does not follow the arrival of a buyer who has had none",
    "sale": "this sale follows no accepted offer",
    "hold": "this hold follows no accepted offer",
    "sold_out": "this sold_out does not follow the taking of the last item",
}


@attrs.frozen(kw_only=True)
class Audited:
    """A log whose lines all passed."""

    path: Path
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
    auditor = _auditor(log.header, tables)
    state, flushed = auditor.between, 0
    if not auditor.inventory:  # other tools may announce an empty shelf at once
        state = {**state, **auditor.emptied}
    for first, events in log:
        rest, fault = iter(events), None
        try:
            for event in rest:
                state = state[event["event"]](event)
        except (Fault, KeyError, TypeError) as error:
            fault = len(events) - len(list(rest)) - 1, _diagnosis(event, error, state, auditor)
        if fault := _overdue(events, auditor) or fault:
            raise log.damage(first + fault[0], fault[1])
        if first > flushed + _FLUSH_LINES:
            tables.flush()
            advance(log.share_read)
            flushed = first
    tables.flush()
    if log.torn and state is auditor.finished:
        raise log.damage(log.lines + 1, "the log goes on after run_finished")
    return Audited(
        path=log.path,
        header=log.header,
        tables=tables,
        complete=state is auditor.finished and not log.truncated,
        lines=log.lines,
        time=float(auditor.now),
        sold=auditor.sold,
        revenue=auditor.revenue,
        inventory=auditor.inventory,
        sold_out_at=None if auditor.inventory else auditor.sold_out_at,
    )


def _auditor(header: Header, tables: Tables) -> Auditor:
    auditor, market = Auditor(header, tables), header.market
    for name, add_rules in _FEATURES.items():
        replaced = header.extended and name in _LEFT_TO_EXTENSIONS
        if (feature := getattr(market, name)) and not replaced:
            add_rules(auditor, feature)
    if header.extended:
        extensions.add_rules(auditor, market)
    if market.groups:
        groups.add_rules(auditor, market.groups)
    if header.extended or format_for({"market": plain(market)}) > 1:
        costs.add_rules(auditor, market)
    if market.limits and market.limits.review_every:
        reviews.add_rules(auditor, market.limits)
    elif market.limits and not header.extended:
        limits.add_rules(auditor, market.limits)
    return auditor


def _overdue(events: list[Any], auditor: Auditor) -> tuple[int, object] | None:
    """The first event of a batch to pass a deadline that was missed. Asking after each batch finds
    the same line as asking after each event would."""
    deadline, problem = auditor.next_deadline()
    if auditor.now <= deadline:
        return None
    return next(place for place, event in enumerate(events) if event["time"] > deadline), problem


def _diagnosis(event: Any, error: Exception, state: State, auditor: Auditor) -> object:
    """Why a line failed: its form comes first, then its place, and then its figures."""
    if state is auditor.finished:
        return "the log goes on after run_finished"
    try:
        check_fields(event)
    except Fault as fault:
        return fault
    name = event["event"]
    if name in state:
        return f"this {name} has no {error.args[0]}" if isinstance(error, KeyError) else error
    if name in EXTENSION_EVENTS and name not in auditor.between:
        return f"a {name} event needs a behaviour or features, which this run does not have"
    lacking = name in FEATURE_OF and FEATURE_OF[name] not in auditor.header.market.features
    if lacking and name not in {*auditor.between, *auditor.accepted}:
        return f"a {name} event needs market.{FEATURE_OF[name]}, which this run does not have"
    if name == "review" and name not in auditor.between:
        return "a review event needs market.limits.review_every, which this run does not have"
    if name == "price_limited" and "review" in auditor.between:
        return "with market.limits.review_every, a price is held back only in a review event"
    if state is auditor.accepted:
        return (
            f"buyer {auditor.customer} has accepted, so a {next(iter(state))} must come, not {name}"
        )
    if state is auditor.emptied:
        return f"the last item has gone, so sold_out must come, not {name}"
    if len(state) == 1:
        return f"{next(iter(state))} must come here, not {name}"
    return _OUT_OF_PLACE.get(name, f"this {name} does not follow its buyer's arrival")
