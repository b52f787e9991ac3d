"""The built-in pricing strategies."""

from market_sim.strategies.capped_ucb import CappedUCB
from market_sim.strategies.fixed import Fixed
from market_sim.strategies.oracles import FixedOracle, OnlineOracle, PacingOracle

__all__ = [
    "CappedUCB",
    "Fixed",
    "FixedOracle",
    "OnlineOracle",
    "PacingOracle",
]
