"""Means over replications, and how sure they are."""

import math

import attrs
import numpy as np

from market_sim._support.arrays import Floats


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


def count_at_median(samples: Floats) -> int:
    """How many samples equal their median, rounding aside."""
    median = float(np.median(samples))
    slack = 1e-9 * abs(median)
    return int(np.count_nonzero((samples >= median - slack) & (samples <= median + slack)))


def margin(count: int) -> float:
    """How many standard errors the 95% interval of a mean of `count` samples reaches each way."""
    from scipy.special import stdtrit

    return float(stdtrit(count - 1, 0.975))
