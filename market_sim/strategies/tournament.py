"""Which arm has the highest score, when one score changes at a time."""

import numpy as np

from market_sim._support.arrays import Floats
from market_sim._support.jit import unsigned


class Tournament:
    """A tournament tree: node 1 is the root, node i has the children 2i and 2i + 1, and the arms
    are the leaves. The runner-up's score is kept too, so the tree is not touched while the leader
    stays ahead of it. Ties go to the highest arm."""

    def __init__(self, scores: Floats) -> None:
        self.leaves = leaves = 1 << (len(scores) - 1).bit_length()
        self.scores = np.full(2 * leaves, -np.inf)
        self.scores[leaves : leaves + len(scores)] = scores
        self.winners = np.arange(-leaves, leaves)
        for node in range(leaves - 1, 0, -1):
            child = 2 * node + (self.scores[2 * node + 1] >= self.scores[2 * node])
            self.scores[node], self.winners[node] = self.scores[child], self.winners[child]
        self.leader, self.runner_up = int(self.winners[1]), np.inf

    def rescore(self, arm: int, score: float) -> None:
        """Change one arm's score."""
        arm, leader, runner_up = int(np.int64(arm)), self.leader, self.runner_up
        self.scores[unsigned(self.leaves + arm)] = score
        if arm == leader and score > runner_up:
            return
        if arm != leader:
            self._replay(arm)
        self.leader = leader = self._replay(leader)
        node, runner_up = self.leaves + leader, -np.inf
        while node > 1:
            runner_up = max(runner_up, self.scores[unsigned(node ^ 1)])
            node >>= 1
        self.runner_up = runner_up

    def _replay(self, arm: int) -> int:
        """Play the matches from an arm's leaf up to the root again, and return the winner."""
        scores, winners, node = self.scores, self.winners, self.leaves + arm
        best, winner = scores[unsigned(node)], arm
        while node > 1:
            score, rival = scores[unsigned(node ^ 1)], winners[unsigned(node ^ 1)]
            beaten = (score > best) | ((score == best) & (rival > winner))
            best, winner = max(best, score), winner + beaten * (rival - winner)  # without a branch
            node >>= 1
            scores[unsigned(node)], winners[unsigned(node)] = best, winner
        return winner
