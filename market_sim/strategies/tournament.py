"""Which price has the highest score, when one score changes at a time.

A tournament tree in two rows of the table: node 1 is the root, node i has the children 2i and
2i + 1, and column c's leaf is node width/2 + c. The runner-up's score is kept too, so while the
leader stays ahead of it, the tree is not touched. Ties go to the highest price.
"""

import numpy as np

from market_sim._support.arrays import Floats
from market_sim._support.jit import kernel
from market_sim.strategies.grids import PRICE, column_of, make_table
from market_sim.strategies.protocol import FIRST_SLOT

LEADER, _LEADING_PRICE, _RUNNER_UP, FIRST_FREE_SLOT = range(FIRST_SLOT, FIRST_SLOT + 4)
_SCORE, _WINNER, FIRST_FREE_ROW = range(PRICE + 1, PRICE + 4)


def tournament(prices: Floats, scores: Floats, rows: int) -> tuple[dict[int, float], Floats]:
    """The opening slots and table, for scores that are not negative."""
    leaves = 1 << (len(prices) - 1).bit_length()
    table = make_table(np.append(prices, np.full(2 * leaves - len(prices), np.inf)), rows)
    table[_SCORE] = -1
    table[_SCORE, leaves : leaves + len(scores)] = scores
    table[_WINNER, leaves:] = np.arange(leaves)
    for node in range(leaves - 1, 0, -1):
        child = 2 * node + (table[_SCORE, 2 * node + 1] >= table[_SCORE, 2 * node])
        table[[_SCORE, _WINNER], node] = table[[_SCORE, _WINNER], child]
    leader = table[_WINNER, 1]
    return {LEADER: leader, _LEADING_PRICE: prices[int(leader)], _RUNNER_UP: np.inf}, table


@kernel
def leading_price(slots: Floats, table: Floats, time: float, stock: float, left: float) -> float:
    """The `price` of a strategy that posts the price with the highest score."""
    price: float = slots[_LEADING_PRICE]
    return price


@kernel
def column_for(slots: Floats, table: Floats, price: float) -> np.uint64:
    """The column of a price that was offered: the leader's, unless the answer comes late."""
    if price == slots[_LEADING_PRICE]:
        return np.uint64(np.int64(slots[LEADER]))
    return np.uint64(column_of(table, price))


@kernel
def set_score(slots: Floats, table: Floats, column: np.uint64, score: float) -> None:
    """Change one column's score."""
    leaves, leader = np.uint64(table.shape[1] >> 1), np.uint64(np.int64(slots[LEADER]))
    table[_SCORE, leaves + column] = score
    if column == leader and score > slots[_RUNNER_UP]:
        return
    if column != leader:
        _replay(table, leaves + column)
    leader = _replay(table, leaves + leader)
    node, runner_up = leaves + leader, -1.0
    while node > np.uint64(1):
        runner_up = max(runner_up, table[_SCORE, node ^ np.uint64(1)])
        node >>= np.uint64(1)
    slots[LEADER] = np.int64(leader)
    slots[_LEADING_PRICE] = table[PRICE, leader]
    slots[_RUNNER_UP] = runner_up


@kernel
def _replay(table: Floats, node: np.uint64) -> np.uint64:
    """Play the matches from a leaf up to the root again, and return the winning column."""
    one = np.uint64(1)
    best, winner = table[_SCORE, node], np.int64(table[_WINNER, node])
    while node > one:
        score, rival = table[_SCORE, node ^ one], np.int64(table[_WINNER, node ^ one])
        beaten = np.int64((score > best) | ((score == best) & (rival > winner)))
        best, winner = max(best, score), winner + beaten * (rival - winner)  # no branch to miss
        node >>= one
        table[_SCORE, node], table[_WINNER, node] = best, winner
    return np.uint64(winner)
