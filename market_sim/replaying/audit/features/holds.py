"""A held item is paid for, or goes back on sale, by the end of its hold."""

from market_sim.events import spool
from market_sim.events.schema import Event
from market_sim.market import Holds
from market_sim.replaying.audit.auditor import Auditor, State, mismatch


def add_rules(auditor: Auditor, holds: Holds) -> None:
    held = auditor.watch("hold")

    def hold(event: Event) -> State:
        state, deadline = auditor.take(event), auditor.now + holds.duration
        buyer, value, price = auditor.customer, auditor.customer_value, auditor.price
        stock, items = auditor.inventory, auditor.customer_items
        held[buyer] = deadline, value, price, items
        auditor.ledger += (auditor.now, spool.HOLD, buyer, value, price, 0.0, stock, items)
        return state

    def sale(event: Event) -> State:
        _, value, price, items = auditor.close(held, event, "holds no item")
        auditor.check_stock(event, "price", price)
        auditor.pay(event["buyer"], value, price, items)
        return auditor.between

    def abandoned(event: Event) -> State:
        deadline, value, price, items = auditor.close(held, event, "holds no item")
        if auditor.now != deadline:
            raise mismatch(event, time=deadline)
        auditor.inventory = stock = auditor.inventory + items
        auditor.check_stock(event, "price", price)
        buyer = event["buyer"]
        auditor.ledger += (deadline, spool.HOLD_ABANDONED, buyer, value, price, 0.0, stock, items)
        return auditor.between

    auditor.accepted = {"hold": hold}
    auditor.allow("sale", sale)
    auditor.allow("hold_abandoned", abandoned)
