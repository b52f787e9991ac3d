"""What one event opens for a buyer, and a later one closes: a hold, a wait or a recent sale."""

import math

from market_sim.events.schema import Event, Fault, check_fields
from market_sim.replaying.audit.auditor import NO_DEADLINE, Auditor, Deadline, mismatch

Entry = tuple[float, float, float, int]
"""(deadline, value, price, items)"""
Open = dict[int, Entry]
"""Open holds, waits or sales by buyer, earliest deadline first."""


def watch(auditor: Auditor, what: str) -> Open:
    """Entries that the log must close by their deadlines."""
    entries: Open = {}

    def due() -> Deadline:
        for buyer, (deadline, _, _, _) in entries.items():
            if deadline == math.inf:
                return deadline, f"the run ends, but no event closes buyer {buyer}'s {what}"
            return deadline, f"buyer {buyer}'s {what} ends at {deadline}, but no event closes it"
        return NO_DEADLINE

    auditor.deadlines.append(due)
    return entries


def close(auditor: Auditor, entries: Open, event: Event, lack: str) -> Entry:
    """Move the clock to an event that closes a buyer's entry in time, and return the entry."""
    time, buyer = event["time"], event["buyer"]
    if type(time) is not float or type(buyer) is not int:
        check_fields(event)
    auditor.advance(time)
    entry = entries.get(buyer)
    if entry is None or entry[0] < time:
        raise Fault(f"this {event['event']} is for buyer {buyer}, who {lack}")
    del entries[buyer]
    return entry


def check_stock(auditor: Auditor, event: Event, key: str, amount: float) -> None:
    """The event must have the right inventory, and this amount under `key`."""
    if type(event[key]) is not type(amount) or type(event["inventory"]) is not int:
        check_fields(event)
    if event[key] != amount or event["inventory"] != auditor.inventory:
        raise mismatch(event, **{key: amount}, inventory=auditor.inventory)
