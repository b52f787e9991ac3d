"""Means over replications, and how sure they are."""

import math

import attrs
import numpy as np

from market_sim._support.arrays import Floats

FEW_SEASONS = 10
"""An interval that rests on fewer seasons that differ from the usual one gets a note."""


@attrs.frozen
class Estimate:
    """A mean with its standard error and 95% interval, which one replication does not have."""

    mean: float
    se: float | None
    low: float | None
    high: float | None


def interval(samples: Floats) -> tuple[float, float] | None:
    """The 95% interval of the mean. None for one sample."""
    found = estimate(samples)
    return None if found.low is None or found.high is None else (found.low, found.high)


def estimate(samples: Floats) -> Estimate:
    """The mean of independent samples, with Student's interval."""
    count, first = len(samples), float(samples[0])
    mean = first + float(np.mean(samples - first))  # exact when all samples are equal
    if count < 2:
        return Estimate(mean, None, None, None)
    se = float(np.std(samples - first, ddof=1)) / math.sqrt(count)
    return Estimate(mean, se, mean - margin(count) * se, mean + margin(count) * se)


def doubt_of_interval(profits: Floats) -> str | None:
    """Words for seasons that nearly all earned the same, as when a price almost always sells out.
    The interval then rests on too few seasons that differ, or on none."""
    count, median = len(profits), float(np.median(profits))
    slack = 1e-9 * abs(median)
    same = int(np.count_nonzero((profits >= median - slack) & (profits <= median + slack)))
    if count == 1 or count - same >= min(FEW_SEASONS, count / 2):
        return None
    if same < count:
        return (
            f"earned the same in {same:,} of {count:,} seasons, so its interval may be too narrow."
            " Run more replications."
        )
    unseen = 1 - 0.05 ** (1 / count)  # any larger share shows itself in 95% of runs
    return (
        f"earned the same in all {count:,} seasons, so its interval has no width."
        f" Up to {100 * unseen:.2g}% of seasons could still turn out differently."
    )


def margin(count: int) -> float:
    """How many standard errors the 95% interval of a mean of `count` samples reaches each way."""
    from scipy.special import stdtrit

    return float(stdtrit(count - 1, 0.975))
