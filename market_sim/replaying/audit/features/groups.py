"""A buyer wants one of the market's sizes, and buys that many items or none."""

from market_sim.events.schema import Event, Fault, check_fields
from market_sim.market import Groups
from market_sim.replaying.audit.auditor import Auditor, Handler, State, mismatch


def add_rules(auditor: Auditor, groups: Groups) -> None:
    """It must follow the features that have a `sale` of their own."""
    weights = groups.weights or [1.0] * len(groups.sizes)
    sizes = {size for size, weight in zip(groups.sizes, weights, strict=True) if weight}
    recorded = auditor.tables.sizes.pending

    def arrival(handler: Handler, event: Event) -> State:
        state, items = handler(event), event["items"]
        if type(items) is not int:
            check_fields(event)
        if items not in sizes:
            raise Fault(f"a group of {items} is not one of market.groups.sizes")
        auditor.wanted_items = int(items)
        recorded.append(items)
        return state

    def sale(handler: Handler, event: Event) -> State:
        sold, items = auditor.sold, event["items"]
        if type(items) is not int:
            check_fields(event)
        state = handler(event)
        if items != auditor.sold - sold:
            raise mismatch(event, items=auditor.sold - sold)
        return state

    auditor.wrap("arrival", arrival)
    auditor.wrap("sale", sale)
