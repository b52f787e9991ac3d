"""The profit in the last line follows from the sales and the stock that is left."""

from market_sim.events.schema import Event
from market_sim.market import Market
from market_sim.replaying.audit.auditor import Auditor, Handler, State, mismatch


def add_rules(auditor: Auditor, market: Market) -> None:
    """Only another tool's log may leave the profit out."""

    def finish(handler: Handler, event: Event) -> State:
        state = handler(event)
        cost, salvage = market.unit_cost * auditor.sold, market.salvage * auditor.inventory
        profit, slack = auditor.revenue - cost + salvage, abs(auditor.revenue) + cost + salvage
        stated = event["profit"] if auditor.header.native else event.get("profit", profit)
        if abs(stated - profit) > 1e-9 * slack:
            raise mismatch(event, profit=profit)
        return state

    auditor.wrap("run_finished", finish)
