"""An advice in plain words."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from market_sim.market import Limits, group_chances, mean_group_size
from market_sim.report.wording import counted, price, rough
from market_sim.selling.advice import Advice, details_of_advice

_FAR_OFF = 3
"""Sales that differ from the scenario's by this factor may come from a mistake in either."""
_LARGE_MOVE = 0.15
_SCATTERED = 5
"""A variance of this many times that of chance is pointed out."""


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
    found = _pace(advice), _demand(advice), _limit(advice), _close_call(advice)
    return [words for words in found if words]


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
        return f"{gap}. That leaves less for the buyers to come, and speaks for a higher price."
    return f"{gap}. That leaves more to clear, and speaks for a lower price."


def _demand(advice: Advice) -> str:
    details = details_of_advice(advice)
    if details.sales_foreseen is None:
        return ""
    sold, foreseen = float(details.sales.sold.sum()), float(details.sales_foreseen.sum())
    chance = 2 * math.sqrt(max(foreseen, 1) * mean_group_size(details.setting.info))
    looks = "stronger than" if sold > foreseen else "weaker than"
    if abs(sold - foreseen) <= max(chance, 0.05 * foreseen):
        looks = "much as"
    words = (
        f"At the prices you charged, the scenario would have sold {foreseen:,.0f}, so demand looks "
        f"{looks} it says."
    )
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
    best = min(advice.neighbours, key=lambda row: row["cost"] + 2 * row["cost_se"])
    if is_clear(best) and best["cost"] < 0 and not limiter.may_move_to(best["price"]):
        rises = limits.markdowns_only and best["price"] > limiter.standing
        rule = "markdowns_only" if rises else "max_step"
        side = "higher" if best["price"] > advice.price else "lower"
        return f"A {side} price would earn more, but {rule} does not allow it."
    if limits.max_changes is not None and advice.price == limiter.standing:
        return f"Under max_changes, you have {counted(limiter.changes_left, 'change')} left."
    listed = details.setting.info.prices or ()
    if len(listed) > 1 and advice.price in (listed[0], listed[-1]):
        end = "lowest" if advice.price == listed[0] else "highest"
        return f"This is the {end} price that the scenario lists."
    return ""


def _close_call(advice: Advice) -> str:
    """A large move needs a word if staying would do as well."""
    last = details_of_advice(advice).limiter.standing
    stay = next((row for row in advice.neighbours if row["price"] == last), None)
    if not stay or not stay["allowed"] or is_clear(stay):
        return ""
    if abs(advice.price - last) <= _LARGE_MOVE * last:
        return ""
    return (
        f"Keeping {price(last)} should earn about as much, but a new price also shows how buyers "
        "respond. If you prefer smaller moves, set market.limits.max_step."
    )


def is_clear(neighbour: Mapping[str, Any]) -> bool:
    """Whether a price's cost stands out from the noise of the simulation."""
    return bool(abs(neighbour["cost"]) > 2 * neighbour["cost_se"])


def expectations(advice: Advice) -> list[str]:
    """The coming period, and the end of the season."""
    sales = np.percentile(details_of_advice(advice).next_sales(advice.price), [5, 95])
    profit = advice.expected_profit
    profits = _range(*(rough(advice.percentiles[key], profit) for key in ("5", "95")))
    earned = f" Of that, {rough(advice.profit_so_far, profit)} is earned already."
    chance = 5 * round(20 * advice.sell_out_chance)
    sells_out = {0: "under 5", 100: "over 95"}.get(chance, f"about {chance}")
    return [
        f"This period should sell about {items(advice.expected_sold)}"
        f"{_range(*(f'{count:,.0f}' for count in sales))} of the {advice.inventory:,} left.",
        f"If you go on following the advice, the season should end with a profit of about "
        f"{rough(profit, profit)}{profits}.{earned * bool(advice.time)} On average "
        f"{items(advice.expected_left)} will be left, and the chance of selling out is "
        f"{sells_out}%.",
        *_scatter(advice),
    ]


def _range(low: str, high: str) -> str:
    return "" if low == high else f" (90% range {low} to {high})"


def _scatter(advice: Advice) -> Iterator[str]:
    """Pearson's dispersion of the sales about the scenario's, once those have the same total."""
    details = details_of_advice(advice)
    sold, market = details.sales.sold, details.setting.info
    if len(sold) < 3 or details.sales_foreseen is None or not details.sales_foreseen.any():
        return
    expected = details.sales_foreseen * sold.sum() / details.sales_foreseen.sum()
    variances = np.maximum(expected, 1) * max(group_chances(market))
    if ((sold - expected) ** 2 / variances).sum() > _SCATTERED * (len(sold) - 1):
        yield (
            "Your sales vary much more from period to period than the scenario explains, so expect "
            "more surprises than these ranges show."
        )


def items(count: float) -> str:
    """An expected number of items. Only a small one has a decimal."""
    return f"{count:,.{int(count < 100)}f}".removesuffix(".0")
