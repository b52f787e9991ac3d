"""An advice in plain words."""

import math

import numpy as np

from market_sim.market import Limits, mean_group_size
from market_sim.report.wording import counted, price, rough
from market_sim.selling.advice import Advice, details_of_advice

_FAR_OFF = 3
"""Sales that differ from the scenario's by this factor may come from a mistake in either."""


def headline(advice: Advice) -> str:
    """What to do."""
    details = details_of_advice(advice)
    last, now = details.limiter.standing, price(advice.price)
    period = f"period {len(details.sales.sold) + 1:,} of {len(details.times) - 1:,}"
    if last == math.inf:
        return f"Open at {now}."
    if last == advice.price:
        return f"Keep the price at {now} for {period}."
    verb = "Raise" if advice.price > last else "Lower"
    return f"{verb} the price from {price(last)} to {now} for {period}."


def reasons(advice: Advice) -> list[str]:
    """Where the sale stands, what that says of the demand, and which limit holds the price."""
    if not len(details_of_advice(advice).sales.sold):
        return [
            "There are no sales to learn from yet, so this rests on the scenario's demand. It "
            "allows for that being wrong, and so may differ from the opening price of plan."
        ]
    return [words for words in (_pace(advice), _demand(advice), _limit(advice)) if words]


def _pace(advice: Advice) -> str:
    details = details_of_advice(advice)
    stock = details.setting.info.inventory
    sold = f"You have sold {stock - advice.inventory:,} of {counted(stock, 'item')}"
    if details.plan is None or advice.planned_inventory is None:
        return f"{sold}."
    low, _, high = details.plan.stock_percentiles[len(details.sales.sold)]
    lead = round(advice.planned_inventory - advice.inventory)
    if not lead:
        return f"{sold}, just as planned."
    gap = f"{sold}, which is {abs(lead):,} {'ahead of' if lead > 0 else 'behind'} the plan"
    if low <= advice.inventory <= high:
        return f"{gap}. A gap of that size often comes by chance."
    if lead > 0:
        return f"{gap}, so there is less stock left for the buyers to come."
    return f"{gap}, so there is more stock to clear in the time that is left."


def _demand(advice: Advice) -> str:
    details = details_of_advice(advice)
    if (foreseen := details.sales_foreseen) is None:
        return ""
    sold = float(details.sales.sold.sum())
    expected = f"At the prices you charged, the scenario expected {foreseen:,.0f} to sell, so"
    chance = 2 * math.sqrt(max(foreseen, 1) * mean_group_size(details.setting.info))
    if abs(sold - foreseen) <= max(chance, 0.05 * foreseen):
        return f"{expected} demand is about as it says."
    looks = "stronger than it says, which speaks for a higher price"
    if sold < foreseen:
        looks = "weaker than it says, which speaks for a lower price"
    words = f"{expected} demand looks {looks}."
    if max(sold, foreseen) > _FAR_OFF * min(sold, foreseen) + chance:
        words += " The gap is very large: check that the scenario and the table fit each other."
    return words


def _limit(advice: Advice) -> str:
    details = details_of_advice(advice)
    limiter, limits = details.limiter, details.setting.info.limits or Limits()
    if limiter.changes_left <= 0:
        return "The price has to stay, as max_changes allows no more changes."
    if not limiter.may_change(advice.time):
        return "The price has to stay, as min_interval has not passed since it was set."
    best = min(advice.neighbours, key=lambda row: row["cost"])
    if -best["cost"] > 0.001 * abs(advice.expected_profit):
        if best["allowed"] and limits.max_changes is not None:
            left = counted(limiter.changes_left, "change")
            return f"With {left} left, another price does not yet gain enough to use one."
        if not best["allowed"]:
            rises = limits.markdowns_only and best["price"] > limiter.standing
            rule = "markdowns_only" if rises else "max_step"
            side = "higher" if best["price"] > advice.price else "lower"
            return f"A {side} price would earn more, but {rule} does not allow it."
    listed = details.setting.info.prices or ()
    if len(listed) > 1 and advice.price in (listed[0], listed[-1]):
        end = "lowest" if advice.price == listed[0] else "highest"
        return f"This is the {end} price that the scenario lists."
    return ""


def expectations(advice: Advice) -> list[str]:
    """The coming period, and the end of the season."""
    low, high = np.percentile(details_of_advice(advice).next_sales(advice.price), [5, 95])
    profit = advice.expected_profit
    bad, good = (rough(advice.percentiles[key], profit) for key in ("5", "95"))
    earned = f" Of that, {rough(advice.profit_so_far, profit)} is earned already."
    chance = min(max(5 * round(20 * advice.sell_out_chance), 0), 100)
    sells_out = {0: "under 5", 100: "over 95"}.get(chance, f"about {chance}")
    return [
        f"This period should sell about {items(advice.expected_sold)} (90% range {low:,.0f} to "
        f"{high:,.0f}) of the {advice.inventory:,} left.",
        f"If you go on following the advice, the season should end with a profit of about "
        f"{rough(profit, profit)} (90% range {bad} to {good}).{earned * bool(advice.time)} "
        f"On average {items(advice.expected_left)} will be left, and the chance of selling out is "
        f"{sells_out}%.",
    ]


def items(count: float) -> str:
    """An expected number of items. Only a small one has a decimal."""
    return f"{count:,.{int(count < 100)}f}".removesuffix(".0")
