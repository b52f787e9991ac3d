"""Every kind of behaviour."""

from market_sim._support.kinds import Catalogue
from market_sim.engines.behaviours.reference_price import ReferencePrice
from market_sim.engines.behaviours.strategic import Strategic
from market_sim.engines.extensions import Behaviour, CustomBehaviour

BEHAVIOURS = Catalogue(Behaviour, [ReferencePrice, Strategic], users=CustomBehaviour)
