"""Random draws for strategy kernels, from the run's own stream."""

import math

from market_sim._support.arrays import Floats
from market_sim._support.jit import kernel
from market_sim._support.streams import uniform
from market_sim.strategies.protocol import DRAWS, KEY


@kernel
def draw_uniform(slots: Floats) -> float:
    """The stream's next draw, strictly between 0 and 1."""
    slots[DRAWS] += 1
    return uniform(slots[KEY], slots[DRAWS])


@kernel
def draw_beta(slots: Floats, a: float, b: float) -> float:
    """A draw from Beta(a, b), for a and b of at least 1."""
    if a == 1:
        return -math.expm1(math.log(draw_uniform(slots)) / b)
    wins = _draw_gamma(slots, a)
    return wins / (wins + _draw_gamma(slots, b))


@kernel
def _draw_gamma(slots: Floats, shape: float) -> float:
    """Marsaglia and Tsang's method, for a shape of at least 1."""
    d = shape - 1 / 3
    c = 1 / math.sqrt(9 * d)
    while True:
        x = _draw_normal(slots)
        root = 1 + c * x
        if root > 0:
            v, u, x2 = root * root * root, draw_uniform(slots), x * x
            if u < 1 - 0.0331 * x2 * x2 or math.log(u) < x2 / 2 + d * (1 - v + math.log(v)):
                return d * v


@kernel
def _draw_normal(slots: Floats) -> float:
    """By the ratio of uniforms. The first test saves most of the logarithms."""
    while True:
        u = draw_uniform(slots)
        x = math.sqrt(8 / math.e) * (draw_uniform(slots) - 0.5) / u
        if x * x <= 5 - 4 * math.exp(1 / 4) * u or x * x <= -4 * math.log(u):
            return x
