"""Follow a policy through the season exactly, by carrying the distribution of the stock forward."""

from typing import NamedTuple

import attrs
import numpy as np

from market_sim._support.arrays import Floats, Ints, weighted_sum
from market_sim.benchmarks.groups import after_groups
from market_sim.benchmarks.reviews.backward import convolve
from market_sim.benchmarks.reviews.policy import Policy, chosen_places
from market_sim.benchmarks.reviews.sale import Sale

_NEGLIGIBLE = 1e-16
"""States that are less likely than this are dropped."""
_PERCENTILES = np.array([0.05, 0.5, 0.95])


class States(NamedTuple):
    """The states that a review may find, and their chances. Each field has an entry for each."""

    changes_left: Ints
    held: Ints
    """For how many more reviews the price must stand."""
    standing: Ints
    """The place of the standing price."""
    stock: Ints
    chances: Floats


@attrs.frozen(eq=False)
class Course:
    """How a season under a policy goes. Arrays of stock have a row for each review and the end."""

    margin: float
    """The expected sum, over the items sold, of the price less the cost of selling."""
    mean_stock: Floats
    stock_percentiles: Floats
    """The 5th, 50th and 95th."""
    sold_out: float
    """The chance that nothing is left at the end."""
    likely: list[tuple[States, Ints]]
    """For each review, the states that are not very unlikely, and the place of the price posted."""


def follow(sale: Sale, policy: Policy, whole_groups: bool) -> Course:
    """Work out how a season goes under a policy.

    Without `whole_groups`, the last group takes what is left.
    """
    start = (policy.shape[0] - 1, 0, 0, sale.market.inventory)
    states = States(*(np.array([entry]) for entry in start), np.ones(1))  # type: ignore[call-arg]
    margin, stocks, likely = 0.0, [_summary(states)], []
    for period in range(len(sale.periods)):
        reviewed = _reviewed(sale, policy, period, states)
        kept = (states.chances > 1e-4 * states.chances.max()) & (states.stock > 0)
        likely.append((States._make(column[kept] for column in states), reviewed.standing[kept]))
        states, earned = _after_sales(sale, period, reviewed, whole_groups)
        margin += earned
        stocks.append(_summary(states))
    table = np.array(stocks)
    sold_out = float(states.chances[states.stock == 0].sum())
    return Course(margin, table[:, 0], table[:, 1:], sold_out, likely)


def _summary(states: States) -> list[float]:
    """The stock's mean and percentiles."""
    lowest = states.stock.min()
    chances = np.bincount(states.stock - lowest, states.chances).astype(np.float64)
    mean = lowest + weighted_sum(chances, np.arange(len(chances), dtype=np.float64))
    return [mean, *(lowest + chances.cumsum().searchsorted(_PERCENTILES))]


def _reviewed(sale: Sale, policy: Policy, period: int, states: States) -> States:
    """The states just after a review."""
    left, held, standing, stock, chances = states
    chosen = np.where(held > 0, standing, chosen_places(policy, period, left, standing, stock))
    changed = (chosen != standing) & (period > 0)
    if sale.max_changes is not None:
        left = left - changed
    held = np.where(changed | (period == 0), policy.hold - 1, (held - 1).clip(0))
    return States(left, held, chosen, stock, chances)


def _after_sales(
    sale: Sale, period: int, states: States, whole_groups: bool
) -> tuple[States, float]:
    """The states at the next review, and the expected margin that is earned until then."""
    posted = np.unique(states.standing)
    wanted, ample = sale.items_wanted(period, posted), sale.always_fits(period)
    willing = sale.groups_willing(period, posted) if whole_groups else []
    kinds = (states.changes_left * sale.hold + states.held) * len(sale.prices) + states.standing
    order = np.argsort(kinds, kind="stable")
    parts, earned, margins = [], 0.0, sale.margins
    for alike in np.split(order, np.flatnonzero(np.diff(kinds[order])) + 1):
        left, held, price = (column[alike[0]] for column in states[:3])
        stock, row = states.stock[alike], int(posted.searchsorted(price))
        scarce = whole_groups and stock.min() < ample[price]
        lowest = 0 if scarce else stock.min()
        before = np.bincount(stock - lowest, states.chances[alike]).astype(np.float64)
        if scarce:
            after = after_groups(before, willing[row], sale.sizes, forward=True)
            stock_after = np.arange(len(after))
        else:
            after = convolve(before, wanted.chances[row, ::-1])
            highest = stock.max() - wanted.first[row]
            stock_after = np.arange(highest + 1 - len(after), highest + 1).clip(0)
        sold = (before * np.arange(len(before))).sum() - (after * (stock_after - lowest)).sum()
        earned += margins[price] * sold
        kept = after > _NEGLIGIBLE
        same = [np.full(kept.sum(), entry) for entry in (left, held, price)]
        parts.append((*same, stock_after[kept], after[kept]))
    return States(*map(np.concatenate, zip(*parts, strict=True))), float(earned)
