"""A held item is paid for, or goes back on sale, by the end of its hold."""

import math

from market_sim.events import spool
from market_sim.events.schema import Event
from market_sim.market import Holds
from market_sim.replaying.audit.auditor import Auditor, State, mismatch
from market_sim.replaying.audit.entries import check_stock, close, watch


def add_rules(auditor: Auditor, holds: Holds | None) -> None:
    """Without `holds`, a user's checkout may hold an item, and for any time."""
    held, duration = watch(auditor, "hold"), holds.duration if holds else math.inf

    def hold(event: Event) -> State:
        state, deadline = auditor.take(event), auditor.now + duration
        buyer, value, price = auditor.customer, auditor.customer_value, auditor.price
        stock, items = auditor.inventory, auditor.customer_items
        held[buyer] = deadline, value, price, items
        auditor.ledger += (auditor.now, spool.HOLD, buyer, value, price, 0.0, stock, items)
        return state

    def sale(event: Event) -> State:
        _, value, price, items = close(auditor, held, event, "holds no item")
        check_stock(auditor, event, "price", price)
        auditor.pay(event["buyer"], value, price, items)
        return auditor.between

    def abandoned(event: Event) -> State:
        deadline, value, price, items = close(auditor, held, event, "holds no item")
        if holds and auditor.now != deadline:
            raise mismatch(event, time=deadline)
        auditor.inventory = stock = auditor.inventory + items
        check_stock(auditor, event, "price", price)
        now, buyer = auditor.now, event["buyer"]
        auditor.ledger += (now, spool.HOLD_ABANDONED, buyer, value, price, 0.0, stock, items)
        return auditor.between

    auditor.accepted = {"hold": hold} if holds else {**auditor.accepted, "hold": hold}
    auditor.allow("sale", sale)
    auditor.allow("hold_abandoned", abandoned)
