"""What a plan comes to, in the same words in the terminal and on a page."""

import itertools
from collections.abc import Sequence
from typing import Any

from market_sim.report.findings import Answer
from market_sim.report.wording import counted, moment, money, percent, price
from market_sim.selling.result import Plan, details_of_plan

NEARLY_AS_WELL = 0.01
"""One price does nearly as well as a plan that gains less than this share over it."""
_HEADERS = {"last_price": "price so far", "changes_left": "changes left"}


def answer(plan: Plan) -> Answer:
    """The opening price, the profit, and the gain over one price."""
    details, profit = details_of_plan(plan), plan.profit
    low, high = (money(plan.percentiles[key], profit) for key in ("5", "95"))
    sentences = [
        f"The plan is expected to earn a profit of {money(profit)}. One season in twenty earns "
        f"less than {low}, and one in twenty more than {high}. On average it sells "
        f"{plan.sold:,.1f} of {counted(details.rule_book.inventory, 'item')}, and "
        f"{details.sold_out:.0%} of seasons sell out.",
        _against_best_price(plan),
    ]
    if plan.against:
        other, earned = price(plan.against["price"]), plan.against["profit"]
        sentences.append(
            f"Charging {other} throughout earns {money(earned, profit)}, so the plan earns "
            f"{_difference(profit, earned)}."
        )
    figures = [
        (money(profit), "expected profit"),
        (low, "a bad season (5th percentile)"),
        (high, "a good season (95th percentile)"),
    ]
    return Answer(f"Open at {price(plan.opening_price)}", sentences, figures)


def _against_best_price(plan: Plan) -> str:
    best, fixed = plan.benchmarks.best_price or 0.0, plan.benchmarks.fixed_price or 0.0
    if plan.sold < 1e-6:
        return "No allowed price is expected to sell anything at a profit."
    earns, gain = money(fixed, plan.profit), plan.gain_over_fixed_price
    if money(gain, plan.profit) == money(0, plan.profit):
        return f"One flat price does just as well: charge {price(best)} throughout."
    if gain < NEARLY_AS_WELL * fixed:
        return (
            f"One flat price does nearly as well. Charging {price(best)} throughout earns {earns}, "
            f"and the plan earns only {_difference(plan.profit, fixed)}."
        )
    return (
        f"The best flat price, {price(best)}, earns {earns}, so the plan earns "
        f"{_difference(plan.profit, fixed)}."
    )


def _difference(profit: float, other: float) -> str:
    """Such as "317.80 (0.98%) more"."""
    gap = abs(profit - other)
    share = f" ({gap / other:.2%})" if other > 0 else ""
    return f"{money(gap, profit)}{share} {'more' if profit >= other else 'less'}"


def caveats(plan: Plan) -> list[str]:
    """What the reader must know before following the plan."""
    details = details_of_plan(plan)
    found = [
        "The plan is best if the scenario's demand is true. An error in that demand can easily "
        "cost more than changing the price gains.",
        "Expected figures are computed, not sampled. The bad and the good season come from "
        f"{counted(details.seasons, 'simulated season')}. They differ only by chance, and real "
        "seasons often vary more.",
    ]
    if (hold := details.rule_book.policy.hold) > 1:
        found.append(f"Leave a new price alone for {hold} periods, whatever the rules say.")
    return found + [f"The plan{note.removeprefix('online')}" for note in plan.notes]


def rule_headers(plan: Plan) -> list[str]:
    """The headers of `rule_rows`."""
    state = [_HEADERS[key] for key in details_of_plan(plan).rule_book.columns if key in _HEADERS]
    return ["at time", *state, "items left", "charge", "chance"]


def rule_rows(
    plan: Plan, least: float, most_rows: int, most_each: int
) -> tuple[list[list[list[str]]], bool]:
    """For each review, the cells of its rules with a chance of `least`; and whether that is all.

    If there are more than `most_rows`, evenly spaced reviews get their `most_each` likeliest.
    """
    reviews = [_merged(rules) for rules in details_of_plan(plan).rule_book.likely(least) if rules]
    if not (whole := sum(map(len, reviews)) <= most_rows):
        reviews = [_likeliest(rules, most_each) for rules in reviews]
        samples = (reviews[::step] for step in itertools.count(1))
        reviews = next(sample for sample in samples if sum(map(len, sample)) <= most_rows)
    first_day = details_of_plan(plan).first_day
    return [[_cells(*pair, first_day) for pair in rules] for rules in reviews], whole


def _merged(rules: Sequence[tuple[Any, float]]) -> list[tuple[Any, float]]:
    """Rules that differ only in the standing price become one, with a list of such prices."""
    merged: dict[tuple[float, ...], tuple[Any, float]] = {}
    for rule, chance in rules:
        key = (
            -rule.get("changes_left", 0),
            rule["inventory_from"],
            rule["inventory_to"],
            rule["price"],
        )
        shared, before = merged.get(key, ({**rule, "last_prices": []}, 0.0))
        if rule.get("last_price") is not None:
            shared["last_prices"].append(rule["last_price"])
        merged[key] = shared, before + chance
    return [merged[key] for key in sorted(merged)]


def _likeliest(rules: Sequence[tuple[Any, float]], count: int) -> list[tuple[Any, float]]:
    places = sorted(range(len(rules)), key=lambda place: -rules[place][1])[:count]
    return [rules[place] for place in sorted(places)]


def _cells(rule: Any, chance: float, first_day: float | None) -> list[str]:
    low, high, last = rule["inventory_from"], rule["inventory_to"], rule["last_prices"]
    cells = [moment(rule["time"], first_day)]
    if "last_price" in rule:
        *others, final = [price(one) for one in last] or [""]
        cells.append(f"{', '.join(others)} or {final}" if others else final)
    if "changes_left" in rule:
        cells.append(str(rule["changes_left"]))
    stock = f"{low:,}" if low == high else f"{low:,} to {high:,}"
    action = "keep " * ([rule["price"]] == last) + price(rule["price"])
    return [*cells, stock, action, percent(chance)]
