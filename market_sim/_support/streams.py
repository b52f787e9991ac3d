"""Random streams. Any draw is found directly from (seed, replication, purpose) and its number.

A draw is SplitMix64's output function applied to a counter. A stream therefore costs nothing to
open, compiled code can draw from it, and it does not change with numpy's version, so a stored log
can be replayed exactly.
"""

import enum

import numpy as np

from market_sim._support.arrays import Floats
from market_sim._support.jit import compiled


class Purpose(enum.IntEnum):
    """What a stream is for. Stored logs depend on these numbers."""

    VALUES = 1
    ARRIVALS = 2
    STRATEGY = 3
    REGIMES = 4
    HOLDS = 5
    PATIENCE = 6
    CANCELLATIONS = 7
    GROUPS = 8
    BEHAVIOUR = 9
    FEATURES = 10
    BUYERS = 11


def stream_keys(seed: int, replications: range, purpose: Purpose) -> Floats:
    """One key per replication: a whole number below 2^53, so that a float holds it exactly."""
    keys = np.empty(len(replications))
    compiled(_fill_keys)(seed, replications.start, int(purpose), keys)
    return keys


def stream_key(seed: int, replication: int, purpose: Purpose) -> float:
    """The key of one replication's stream."""
    return float(stream_keys(seed, range(replication, replication + 1), purpose)[0])


def uniforms(keys: Floats, start: int, count: int) -> Floats:
    """Draws `start` to `start + count` of each stream, one row per key."""
    draws = np.empty((len(keys), count))
    compiled(_fill_uniforms)(keys, start, draws)
    return draws


def draw(key: float, index: int) -> float:
    """Draw `index` of one stream."""
    return compiled(uniform, "f8(f8, f8)")(key, index)


def generator(key: float) -> np.random.Generator:
    """A numpy generator on a stream, for code that users write."""
    return np.random.default_rng(int(key))


def uniform(key: float, index: float) -> float:
    """Draw `index` of the stream `key`: uniform, and strictly between 0 and 1."""
    bits = _mix(np.uint64(np.int64(key)), np.uint64(np.int64(index)))
    # (i + 1/2) 2^-52 for the top 52 bits i, by way of the float 1 + i 2^-52, which is faster.
    above_one = np.uint64((bits >> np.uint64(12)) | np.uint64(0x3FF << 52)).view(np.float64)
    return float(above_one - (1 - 2.0**-53))


def _mix(state: np.uint64, step: np.uint64) -> np.uint64:
    z = state + (step + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


def _fill_keys(seed: int, first: int, purpose: int, keys: Floats) -> None:
    root = _mix(_mix(np.uint64(seed), np.uint64(0)), np.uint64(purpose))
    for row in range(len(keys)):
        keys[row] = _mix(root, np.uint64(first + row)) >> np.uint64(11)


def _fill_uniforms(keys: Floats, start: int, draws: Floats) -> None:
    for row in range(len(keys)):
        key = keys[row]
        for column in range(draws.shape[1]):
            draws[row, column] = uniform(key, start + column)
