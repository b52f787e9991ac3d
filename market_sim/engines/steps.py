"""What the fast loop goes through: a block's buyers, with the reviews that fall among them."""

from typing import Any

import attrs
import numpy as np

from market_sim._support.arrays import Floats, Ints
from market_sim.demand.setting import Block, Reviews


class ReviewInserter:
    """Puts each review before the buyers who come at or after it, as a buyer who wants 0 items."""

    def __init__(self, reviews: Reviews) -> None:
        self._reviews, self._done, self._regime = reviews, 0, 0

    @property
    def finished(self) -> bool:
        """Whether every review has been handed out."""
        return self._done == len(self._reviews.times)

    def with_reviews(self, block: Block) -> Block:
        """The block with the reviews up to its last buyer. An empty block gets all the rest."""
        reviews, until = self._reviews, block.times[-1] if len(block.times) else np.inf
        due = slice(self._done, int(reviews.times.searchsorted(until, side="right")))
        places, self._done = block.times.searchsorted(reviews.times[due]), due.stop
        sizes = np.ones(block.values.shape, np.int64) if block.sizes is None else block.sizes

        def merged(column: Floats | Ints, at_reviews: object) -> np.ndarray:
            return np.insert(column, places, at_reviews, axis=-1)  # type: ignore[call-overload,no-any-return]

        regimes = block.regimes
        if regimes is not None or not len(block.times):
            regimes = np.empty(0, dtype=np.int64) if regimes is None else regimes
            latest = np.append(self._regime, regimes)
            self._regime = latest[-1]
            regimes = merged(
                regimes, latest[places] if reviews.regimes is None else reviews.regimes[due]
            )
        return attrs.evolve(
            block,
            times=merged(block.times, reviews.times[due]),
            buyers_left=merged(block.buyers_left, reviews.buyers_left[due]),
            values=merged(block.values, 0.0),
            regimes=regimes,
            sizes=merged(sizes, 0),
        )


def no_buyers(first: int = 0) -> Block:
    """An empty block."""
    return Block(first, np.empty(0), np.empty(0), np.empty((1, 0)))


def split(steps: Block, end: int) -> tuple[Block, Block]:
    """The steps before `end`, and the rest."""

    def part(first: int, span: slice) -> Block:
        columns = steps.times, steps.buyers_left, steps.values, steps.regimes, steps.sizes
        sliced: list[Any] = [None if c is None else c[..., span] for c in columns]
        return Block(first, *sliced)

    buyers = end if steps.sizes is None else int(np.count_nonzero(steps.sizes[0, :end]))
    return part(steps.first, slice(end)), part(steps.first + buyers, slice(end, None))
