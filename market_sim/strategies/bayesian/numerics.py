"""Small numerical helpers. Those in single precision let the compiler use vector instructions."""

import numpy as np
from numpy.typing import NDArray

from market_sim._support.arrays import Floats
from market_sim._support.streams import uniforms
from market_sim.strategies.grids import first_at_least

single = np.float32
Singles = NDArray[np.float32]


def exp(x: single) -> single:
    """e^x, within 0.1% for x from -20 to 5, and never below e^-30."""
    y = max(x, single(-30)) * single(1 / 128)
    y = single(1) + y * (single(1) + y * (single(1 / 2) + y * (single(1 / 6) + y * single(1 / 24))))
    for _ in range(7):
        y *= y
    return y


def larger(new: single, old: single) -> single:
    """max(new, old). Adding 0 stops the compiler from choosing a slow conditional store."""
    return max(new, old) + single(0)


def smaller(new: single, old: single) -> single:
    """min(new, old), in the manner of `larger`."""
    return min(new, old) + single(0)


def total(values: Singles) -> float:
    """The sum of an array whose length is a multiple of 4."""
    result = 0.0
    for i in range(0, len(values), 4):
        result += float((values[i] + values[i + 1]) + (values[i + 2] + values[i + 3]))
    return result


def locate(rising: Floats, x: float) -> tuple[int, float]:
    """The interval of `rising` that holds x, or is nearest, and how far along it x lies."""
    place = max(first_at_least(rising, x) - 1, 0)
    share = (x - rising[place]) / (rising[place + 1] - rising[place])
    return place, min(max(float(share), 0.0), 1.0)


def interpolate(rising: Floats, heights: Floats, x: float) -> float:
    """np.interp for one number, which allocates nothing."""
    place, share = locate(rising, x)
    return float((1 - share) * heights[place] + share * heights[place + 1])


def shared(array: NDArray[np.generic], dtype: type = np.float32) -> NDArray:  # type: ignore[type-arg]
    """A read-only copy. All seasons share such an array, and get their own copy of any other."""
    copy: NDArray[np.generic] = np.array(array, dtype=dtype, order="C")
    copy.flags.writeable = False
    return copy


class FixedDraws:
    """Random numbers that are the same in every season, whatever the seed."""

    def __init__(self, stream: int) -> None:
        self._key, self._drawn = np.array([float(stream)]), 0

    def uniform(self, rows: int, columns: int = 1) -> Floats:
        """A table of draws between 0 and 1."""
        draws = uniforms(self._key, self._drawn, rows * columns)
        self._drawn += draws.size
        return draws.reshape(rows, columns)

    def normal(self, rows: int, columns: int = 1) -> Floats:
        """A table of standard normal draws."""
        radius = np.sqrt(-2 * np.log(self.uniform(rows, columns)))
        return np.asarray(radius * np.cos(2 * np.pi * self.uniform(rows, columns)))

    def log_uniform(self, low: float, high: float, rows: int, columns: int = 1) -> Floats:
        """A table of draws whose logarithm is uniform."""
        return np.asarray(low * (high / low) ** self.uniform(rows, columns))
