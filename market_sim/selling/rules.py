"""A policy as rules that a person can read: at this time, with this much left, post this price."""

from collections.abc import Iterator
from typing import NamedTuple

import attrs
import numpy as np

from market_sim._support.arrays import Floats, Ints
from market_sim.benchmarks.reviews.forward import States
from market_sim.benchmarks.reviews.policy import Policy, rule_key
from market_sim.benchmarks.reviews.solution import Solution
from market_sim.market import review_times

Rule = dict[str, float | None]
"""A row of the table, by column."""


class _Rows(NamedTuple):
    """The rules of one review. Each field has an entry for each rule. A price is given as its index
    in the list of prices.
    """

    changes_left: Ints
    standing: Ints
    lowest: Ints
    highest: Ints
    reached: Ints
    """`highest`, or else the most stock that can be left in this state."""
    choice: Ints


@attrs.frozen(eq=False)
class RuleBook:
    """The rules for every state that a seller who follows the policy can come to."""

    times: tuple[float, ...]
    inventory: int
    policy: Policy
    columns: dict[str, type]
    """`last_price` and `changes_left` are among them only where the limits make them matter."""
    likely_states: list[States]

    @classmethod
    def of(cls, solution: Solution) -> "RuleBook":
        """The rules of the best policy."""
        sale = solution.sale
        columns: dict[str, type] = {"time": float}
        if sale.remembers_price:
            columns["last_price"] = float
        if sale.max_changes is not None:
            columns["changes_left"] = int
        columns |= {"inventory_from": int, "inventory_to": int, "price": float}
        times, states = review_times(sale.market), [states for states, _ in solution.course.likely]
        return cls(times, sale.market.inventory, solution.policy, columns, states)

    def table(self) -> dict[str, Floats]:
        """All the rules, by column. The opening price has a `last_price` of NaN."""
        parts = [self._columns(period, rows) for period, rows in enumerate(self._reachable())]
        return {name: np.concatenate([part[name] for part in parts]) for name in self.columns}

    def likely(self, least: float) -> list[list[tuple[Rule, float]]]:
        """For each review, the rules that apply with a chance of `least` or more, and that chance.

        If a review has none, its likeliest rule is given, unless that too is very unlikely.
        """
        found, shape = [], self.policy.shape
        for period, (rows, states) in enumerate(
            zip(self._reachable(), self.likely_states, strict=True)
        ):
            starts = rule_key(shape, period, rows.changes_left, rows.standing, rows.lowest)
            keys = rule_key(shape, period, states.changes_left, states.standing, states.stock)
            free = states.held == 0
            places = starts.searchsorted(keys[free], side="right") - 1
            chances = np.bincount(places.clip(0), states.chances[free], len(starts))
            kept = chances >= min(least, max(chances.max(initial=0), least / 10))
            columns = self._columns(period, _Rows(*(column[kept] for column in rows)))
            found.append(list(zip(as_rules(columns), chances[kept].tolist(), strict=True)))
        return found

    def _columns(self, period: int, rows: _Rows) -> dict[str, Floats]:
        prices, count = self.policy.prices, len(rows.choice)
        everything = {
            "time": np.full(count, self.times[period]),
            "last_price": prices[rows.standing] if period else np.full(count, np.nan),
            "changes_left": rows.changes_left,
            "inventory_from": rows.lowest,
            "inventory_to": rows.highest,
            "price": prices[rows.choice],
        }
        return {name: np.asarray(everything[name]) for name in self.columns}

    def _reachable(self) -> Iterator[_Rows]:
        """Each review's rules, less those for more stock than can be left in their state."""
        policy, (changes, standings, _) = self.policy, self.policy.shape
        opening = (changes - 1, 0, *[self.inventory] * 3, policy.choices[0])
        rows = _Rows(*(np.array([entry]) for entry in opening))
        yield rows
        most = np.zeros((policy.hold, changes, standings), dtype=np.int64)
        """The most stock in each state; the first axis is the reviews for which a price is held."""
        for period in range(1, len(self.times)):
            most = np.concatenate([most[1:], np.zeros_like(most[:1])])
            changed = (rows.choice != rows.standing) & (period > 1)
            held = np.where(changed | (period == 1), policy.hold - 1, 0)
            left = (rows.changes_left - changed).clip(0)
            np.maximum.at(most, (held, left, rows.choice.clip(0, standings - 1)), rows.reached)
            ends = [rule_key(policy.shape, start, 0, 0, 0) for start in (period, period + 1)]
            rules = slice(*policy.keys.searchsorted(ends))
            left, standing, lowest = np.unravel_index(policy.keys[rules] - ends[0], policy.shape)
            following = np.append(lowest[1:], 0)
            highest = np.where(following > 0, following - 1, self.inventory)
            reached = np.minimum(highest, most[0, left, standing])
            columns = left, standing, lowest.clip(1), highest, reached, policy.choices[rules]
            rows = _Rows(*(column[lowest.clip(1) <= reached] for column in columns))
            yield rows


def as_rules(columns: dict[str, Floats]) -> list[Rule]:
    """The rows of a table that is given by column, with None for NaN."""
    lists = [np.where(np.isnan(cells), None, cells).tolist() for cells in columns.values()]  # type: ignore[call-overload]
    return [dict(zip(columns, row, strict=True)) for row in zip(*lists, strict=True)]
