"""The distribution of how many items the buyers would take at a price, with ample stock."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from market_sim._support.arrays import Floats, Ints, weighted_sum

SINGLES = {1: 1.0}
"""The chances of the group sizes where every buyer wants one item."""


class Counts(NamedTuple):
    """At price p, `first[p] + j` items are wanted with the chance `chances[p, j]`."""

    first: Ints
    chances: Floats


def count_range(willing: Floats, sizes: Mapping[int, float]) -> tuple[Ints, Ints]:
    """The fewest and the most items that buyers take, given the mean number who say yes.

    The chance of a count outside the range is below about 1e-14.
    """
    mean = willing * sum(size * chance for size, chance in sizes.items())
    variance = willing * sum(size**2 * chance for size, chance in sizes.items())
    reach = 8 * np.sqrt(variance) + 12 * max(sizes)
    return (mean - reach).clip(0).astype(np.int64), (mean + reach).astype(np.int64)


def items_wanted(
    buyers: Floats, rates: Floats, poisson: bool, sizes: Mapping[int, float] = SINGLES
) -> Counts:
    """Row j of `rates` is the sales rate among `buyers[j]` buyers, with a column for each price.

    With `poisson`, `buyers` holds the means of Poisson counts. `sizes` gives the chance of each
    group size. The chances come from inverting the characteristic function.
    """
    from scipy.fft import irfft, next_fast_len

    willing = weighted_sum(buyers, rates)
    first, last = count_range(willing, sizes)
    width = next_fast_len(int((last - first).max()) + 1, real=True)
    angles = 2 * np.pi * np.arange(width // 2 + 1) / width
    one_sale = sum(chance * np.expm1(-1j * size * angles) for size, chance in sizes.items())
    exponent = 1j * np.outer(first % width, angles)
    if poisson:
        exponent += np.outer(willing, one_sale)
    else:
        for count, row in zip(buyers, rates, strict=True):
            exponent += count * _log1p(np.outer(row, one_sale))
    return Counts(first, irfft(np.exp(exponent), width).clip(0))


def _log1p(z: Floats) -> Floats:
    """log(1 + z) for complex z. numpy's own loses digits near 0, which many buyers multiply."""
    squared = np.maximum(2 * z.real + np.abs(z) ** 2, 2.0**-53 - 1)
    modulus = np.where(squared > -0.5, np.log1p(squared) / 2, np.log(np.abs(1 + z) + 1e-300))
    return np.asarray(modulus + 1j * np.angle(1 + z))
