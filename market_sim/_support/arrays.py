"""The array types used throughout, and a sum that is the same on every worker."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]


def weighted_sum(weights: Floats, terms: Floats) -> Any:
    """`weights @ terms`, without BLAS: its last digits depend on how many threads it has."""
    return np.einsum("i,i...->...", weights, terms)
