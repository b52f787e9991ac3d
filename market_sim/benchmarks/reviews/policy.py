"""A policy for a sale with reviews, as plain arrays that compiled code can read."""

from typing import Any, NamedTuple

import numpy as np

from market_sim._support.arrays import Floats, Ints


class Policy(NamedTuple):
    """A table of rules. Each covers the stock levels from its own key up to the next rule's.

    Period 0 has a single rule, the opening price. After a change, and after the opening, the
    price must be left alone until `hold` periods have passed: the table does not know of that.
    """

    prices: Floats
    """The prices that it may post, rising."""
    keys: Ints
    """Where each rule starts, as `rule_key` counts. They rise."""
    choices: Ints
    """Each rule's price, as a place in `prices`."""
    shape: tuple[int, int, int]
    """How many numbers of changes left, standing prices and stock levels it tells apart."""
    hold: int


def policy_price(
    policy: Policy, period: int, stock: int, standing: float, changes_left: int
) -> float:
    """The price to post at a review. `standing` and `changes_left` are ignored where they do not
    matter, as at the opening, or without a limit on changes."""
    place = np.searchsorted(policy.prices, standing)
    return float(policy.prices[chosen_places(policy, period, changes_left, place, stock)])


def chosen_places(policy: Policy, period: Any, changes_left: Any, standing: Any, stock: Any) -> Any:
    """The same for one state or arrays of them, with prices as places in `policy.prices`."""
    key = rule_key(policy.shape, period, changes_left, standing, stock)
    return policy.choices[np.searchsorted(policy.keys, key, side="right") - 1]


def rule_key(
    shape: tuple[int, int, int], period: Any, changes_left: Any, standing: Any, stock: Any
) -> Any:
    """A state as one number, or arrays of them. `standing` is a place in the list of prices."""
    changes, standings, levels = shape
    row = (period * changes + np.minimum(changes_left, changes - 1)) * standings
    return (row + np.minimum(standing, standings - 1)) * levels + np.minimum(stock, levels - 1)
