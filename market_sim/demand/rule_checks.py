"""Errors and warnings for a market whose rules cannot be met or make no sense."""

import itertools

from market_sim.errors import InputError, warn
from market_sim.market import (
    MAX_REVIEWS,
    Limits,
    MarketInfo,
    group_chances,
    review_times,
    reviews_between_changes,
    selling_cost,
    within_step,
)


def check_rules(market: MarketInfo) -> None:
    """Raise InputError if no sale can be run, and warn if a rule is probably a mistake."""
    _check_costs(market)
    _check_groups(market)
    if market.limits:
        _check_reviews(market, market.limits)
        _check_step(market, market.limits)


def _check_costs(market: MarketInfo) -> None:
    cost, highest = selling_cost(market), market.prices[-1] if market.prices else market.max_price
    if cost > 0 and cost >= highest:
        keys = [key for key in ("unit_cost", "salvage") if getattr(market, key)]
        amount = f"{cost:g}" if len(keys) == 1 else f"unit_cost plus salvage ({cost:g})"
        ceiling = "the highest of market.prices" if market.prices else "max_price"
        problem = f"{amount} is not below {ceiling} ({highest:g}), so no sale could add to profit"
        raise InputError(problem, f"market.{keys[0]}")


def _check_groups(market: MarketInfo) -> None:
    sizes, stock = list(group_chances(market)), market.inventory
    if 0 < stock < sizes[0]:
        problem = f"even the smallest group ({sizes[0]}) wants more than the whole stock ({stock})"
        raise InputError(problem, "market.groups.sizes")
    if 0 < stock < sizes[-1]:
        warn(
            f"market.groups.sizes: a group of {sizes[-1]} can never buy, "
            f"as it wants more than the whole stock ({stock})"
        )


def _check_reviews(market: MarketInfo, limits: Limits) -> None:
    if limits.review_every is None:
        return
    reviews, season = len(review_times(market)), f"a season of length {market.horizon:g}"
    if reviews > MAX_REVIEWS:
        problem = f"{limits.review_every:g} gives more than {MAX_REVIEWS:,} reviews in {season}"
        raise InputError(problem, "market.limits.review_every")
    if reviews <= reviews_between_changes(limits):
        key = "review_every" if reviews == 1 else "min_interval"
        warn(
            f"market.limits.{key}: {getattr(limits, key):g} leaves no time for a change in "
            f"{season}, so the opening price stands throughout"
        )


def _check_step(market: MarketInfo, limits: Limits) -> None:
    if (step := limits.max_step) is None:
        return
    if step > 1:
        warn(
            f"market.limits.max_step is a share of the price, so {step:g} allows a change of "
            f"{100 * step:g}%; for {step:g}%, write {step / 100:g}"
        )
    cuts = [(high, low) for low, high in itertools.pairwise(market.prices or ())]
    moves = cuts if limits.markdowns_only else cuts + [(low, high) for high, low in cuts]
    if blocked := [(old, new) for old, new in moves if not within_step(old, new, step)]:
        old, new = blocked[0]
        never = ", so the price can never change" if len(blocked) == len(moves) else ""
        warn(
            f"market.limits.max_step: {step:g} is too small to get from {old:g} "
            f"to the next listed price, {new:g}{never}"
        )
