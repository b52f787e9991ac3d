"""A waiting buyer accepts a later price, or gives up when the wait is over."""

from market_sim.events import spool
from market_sim.events.schema import Event, Fault, check_fields
from market_sim.events.spool import NONE
from market_sim.market import Patience
from market_sim.replaying.audit.auditor import Auditor, State, mismatch
from market_sim.replaying.audit.entries import close, watch


def add_rules(auditor: Auditor, patience: Patience) -> None:
    waiting = watch(auditor, "wait")

    def starts_waiting(event: Event) -> State:
        time, buyer, until = event["time"], event["buyer"], event["until"]
        if type(time) is not float or type(buyer) is not int or type(until) is not float:
            check_fields(event)
        left = auditor.horizon - time
        deadline = time + (left if left < patience.wait else patience.wait)
        if buyer != auditor.buyer or time != auditor.now or until != deadline:
            raise mismatch(event, buyer=auditor.buyer, time=auditor.now, until=deadline)
        if buyer == auditor.offered and auditor.value >= auditor.price:
            raise Fault(f"buyer {buyer} has accepted a price, and so does not wait")
        waiting[buyer] = deadline, auditor.value, NONE, auditor.wanted_items
        auditor.delays += (time, spool.WAITING, buyer)
        return auditor.between

    def served(event: Event) -> State:
        now, price = auditor.now, auditor.price
        _, value, _, items = close(auditor, waiting, event, "is not waiting")
        if type(event["price"]) is not float:
            check_fields(event)
        if event["price"] != price or auditor.now != now:
            raise mismatch(event, price=price, time=now)
        if auditor.inventory < items:
            raise auditor.too_few(items)
        if value < price or event["accepted"] is not True:
            problem = f"buyer {event['buyer']}, whose value is {value}, is waiting"
            raise Fault(f"{problem}, and so gets an offer only to accept it; the price is {price}")
        return auditor.accept(event["buyer"], value, items)

    def gave_up(event: Event) -> State:
        deadline = close(auditor, waiting, event, "is not waiting")[0]
        if auditor.now != deadline:
            raise mismatch(event, time=deadline)
        auditor.delays += (deadline, spool.GAVE_UP, event["buyer"])
        return auditor.between

    auditor.asked["waiting"] = auditor.answered["waiting"] = starts_waiting
    auditor.answered["offer"] = served
    auditor.allow("gave_up", gave_up)
