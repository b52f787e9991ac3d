"""Each delivery comes at its time, with its items."""

from collections import deque
from collections.abc import Sequence

from market_sim.events import spool
from market_sim.events.schema import Event, Fault, check_fields
from market_sim.events.spool import NONE
from market_sim.market import Restock
from market_sim.replaying.audit.auditor import NO_DEADLINE, Auditor, Deadline, State
from market_sim.replaying.audit.entries import check_stock


def add_rules(auditor: Auditor, restocks: Sequence[Restock]) -> None:
    coming = deque(sorted(restocks, key=lambda restock: restock.time))

    def due() -> Deadline:
        if not coming:
            return NO_DEADLINE
        return coming[0].time, f"the delivery that is due at {coming[0].time} has not come"

    def restock(event: Event) -> State:
        check_fields(event)
        auditor.advance(event["time"])
        if not coming or coming[0].time != auditor.now:
            raise Fault(f"no delivery is due at {auditor.now}")
        items = coming.popleft().items
        auditor.inventory = stock = auditor.inventory + items
        check_stock(auditor, event, "items", items)
        auditor.ledger += (auditor.now, spool.RESTOCK, NONE, NONE, NONE, 0.0, stock, items)
        return auditor.between

    auditor.deadlines.append(due)
    auditor.allow("restock", restock)
