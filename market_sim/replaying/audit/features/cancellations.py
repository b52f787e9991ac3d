"""Only a recent sale can be cancelled, for the refund that the market states."""

from collections import OrderedDict

from market_sim.events import spool
from market_sim.events.schema import Event
from market_sim.market import Cancellations
from market_sim.replaying.audit.auditor import Auditor, State
from market_sim.replaying.audit.entries import Entry, check_stock, close


def add_rules(auditor: Auditor, cancellations: Cancellations) -> None:
    recent: OrderedDict[int, Entry] = OrderedDict()
    lack = "has no sale that can still be cancelled"

    def remember(buyer: int, value: float, price: float, items: int) -> None:
        now = auditor.now
        recent[buyer] = now + cancellations.within, value, price, items
        while recent[next(iter(recent))][0] < now:
            recent.popitem(last=False)

    def cancellation(event: Event) -> State:
        _, _, price, items = sale = close(auditor, recent, event, lack)
        return cancel(auditor, event, sale, price * items * cancellations.refund)

    auditor.after_sale = remember
    auditor.allow("cancellation", cancellation)


def cancel(auditor: Auditor, event: Event, sale: Entry, refund: float) -> State:
    """Put a sale's items back, and count the refund that the event must state."""
    (_, value, price, items), now, buyer = sale, auditor.now, event["buyer"]
    auditor.inventory = stock = auditor.inventory + items
    check_stock(auditor, event, "refund", refund)
    auditor.sold -= items
    auditor.revenue -= refund
    auditor.ledger += (now, spool.CANCELLATION, buyer, value, price, -refund, stock, items)
    return auditor.between
