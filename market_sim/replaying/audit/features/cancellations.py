"""Only a recent sale can be cancelled, for the refund that the market states."""

from collections import OrderedDict

from market_sim.events import spool
from market_sim.events.schema import Event
from market_sim.market import Cancellations
from market_sim.replaying.audit.auditor import Auditor, Entry, State


def add_rules(auditor: Auditor, cancellations: Cancellations) -> None:
    recent: OrderedDict[int, Entry] = OrderedDict()
    lack = "has no sale that can still be cancelled"

    def remember(buyer: int, value: float, price: float, items: int) -> None:
        now = auditor.now
        recent[buyer] = now + cancellations.within, value, price, items
        while recent[next(iter(recent))][0] < now:
            recent.popitem(last=False)

    def cancellation(event: Event) -> State:
        _, value, price, items = auditor.close(recent, event, lack)
        now, buyer, refund = auditor.now, event["buyer"], price * items * cancellations.refund
        auditor.inventory = stock = auditor.inventory + items
        auditor.check_stock(event, "refund", refund)
        auditor.sold -= items
        auditor.revenue -= refund
        auditor.ledger += (now, spool.CANCELLATION, buyer, value, price, -refund, stock, items)
        return auditor.between

    auditor.after_sale = remember
    auditor.allow("cancellation", cancellation)
