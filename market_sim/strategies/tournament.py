"""Which arm has the highest score, when one score changes at a time."""

import numpy as np

from market_sim._support.arrays import Floats


class Tournament:
    """A tournament tree: node 1 is the root, node i has the children 2i and 2i + 1, and the arms
    are the leaves. The runner-up's score is kept too, so the tree is not touched while the leader
    stays ahead of it. Ties go to the highest arm.

    Places are unsigned, which spares compiled code the test for a negative index.
    """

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
        self.scores[np.uint64(self.leaves + arm)] = score
        if arm == self.leader and score > self.runner_up:
            return
        if arm != self.leader:
            self._replay(arm)
        self.leader = self._replay(self.leader)
        node, runner_up = np.uint64(self.leaves + self.leader), -np.inf
        while node > _ONE:
            runner_up = max(runner_up, self.scores[node ^ _ONE])
            node >>= _ONE
        self.runner_up = runner_up

    def _replay(self, arm: int) -> int:
        """Play the matches from an arm's leaf up to the root again, and return the winner."""
        node = np.uint64(self.leaves + arm)
        best, winner = self.scores[node], arm
        while node > _ONE:
            score, rival = self.scores[node ^ _ONE], self.winners[node ^ _ONE]
            beaten = (score > best) | ((score == best) & (rival > winner))
            best, winner = max(best, score), winner + beaten * (rival - winner)  # without a branch
            node >>= _ONE
            self.scores[node], self.winners[node] = best, winner
        return winner


_ONE = np.uint64(1)
