"""A straight line through log mean against log size, and how sure its slope is."""

import math

import attrs
import numpy as np

from market_sim._support.arrays import Floats
from market_sim.results.statistics import estimate, margin

MISFIT_LEVEL = 0.01
"""How often, at most, noise around a true power law is taken for a departure from it."""


@attrs.frozen
class PowerLaw:
    """mean = coefficient * size^exponent."""

    exponent: float
    coefficient: float
    interval: tuple[float, float] | None
    """95%, of the exponent. None with one replication."""
    misfit: bool
    """Whether the means stray from the line by more than noise."""


def fit_power_law(sizes: Floats, samples: Floats) -> PowerLaw:
    """Least squares, for three or more sizes. `samples` has a row per size, with a positive mean.

    The cells of a sweep share their random numbers, so their errors are not independent. Each
    replication's effect on the slope is therefore summed over the sizes before its spread is
    taken (the delta method). With a misfit, the interval also covers the scatter about the line.
    """
    means = samples.mean(axis=1)
    x, y = np.log(sizes) - np.log(sizes).mean(), np.log(means)
    to_slope = x / (x @ x)
    slope = float(to_slope @ y)
    coefficient = math.exp(y.mean() - slope * np.log(sizes).mean())
    if (replications := samples.shape[1]) < 2:
        return PowerLaw(slope, coefficient, None, False)
    effects = samples / means[:, np.newaxis]
    half_width = margin(replications) * (estimate(to_slope @ effects).se or 0.0)
    to_residuals = np.eye(len(x)) - 1 / len(x) - np.outer(x, to_slope)
    residuals = to_residuals @ y
    if misfit := _beyond_noise(residuals, to_residuals @ effects):
        scatter = math.sqrt(residuals @ residuals / (len(x) - 2) / (x @ x))
        half_width = max(half_width, margin(len(x) - 1) * scatter)
    return PowerLaw(slope, coefficient, (slope - half_width, slope + half_width), misfit)


def _beyond_noise(residuals: Floats, effects: Floats) -> bool:
    """Student's test of each residual, with Bonferroni's correction."""
    from scipy.special import stdtrit

    count, replications = effects.shape
    noise = effects.std(axis=1, ddof=1) / math.sqrt(replications)
    limit = stdtrit(replications - 1, 1 - MISFIT_LEVEL / (2 * count))
    return bool((np.abs(residuals) > limit * noise + 1e-9).any())
