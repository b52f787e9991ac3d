"""The numbers that a strategy, a behaviour or a feature recorded, over several replications."""

from collections.abc import Mapping, Sequence

import numpy as np

from market_sim._support.arrays import Floats

Recorded = Mapping[str, Floats]
"""By name, an array that is indexed by replication and checkpoint, and for a list by its entry."""


def joined(parts: Sequence[Recorded], counts: Sequence[int]) -> Recorded:
    """The replications of all `parts`, which have `counts` of them. NaN fills what a part lacks,
    as a season may leave a name out, or have a shorter list than another."""
    found = {}
    for name in dict.fromkeys(name for part in parts for name in part):
        shapes = [part[name].shape[1:] for part in parts if name in part]
        width = max(shape[1:] for shape in shapes)
        found[name] = whole = np.full((sum(counts), shapes[0][0], *width), np.nan)
        for part, end, count in zip(parts, np.cumsum(counts), counts, strict=True):
            if name in part:
                own = np.atleast_3d(part[name])
                np.atleast_3d(whole)[end - count : end, :, : own.shape[2]] = own
    return found
