"""The built-in behaviours of buyers."""

from market_sim.engines.behaviours.reference_price import ReferencePrice
from market_sim.engines.behaviours.strategic import Strategic

__all__ = ["ReferencePrice", "Strategic"]
