"""Random draws for strategy kernels, from the run's own stream."""

from market_sim._arrays import Floats
from market_sim._jit import kernel
from market_sim._streams import uniform
from market_sim.strategies.protocol import DRAWS, KEY


@kernel
def draw_uniform(slots: Floats) -> float:
    """The stream's next draw, strictly between 0 and 1."""
    slots[DRAWS] += 1
    return uniform(slots[KEY], slots[DRAWS])
