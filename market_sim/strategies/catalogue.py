"""Every kind of strategy."""

from market_sim._support.kinds import Catalogue
from market_sim.strategies.auto import Auto
from market_sim.strategies.capped_ucb import CappedUCB
from market_sim.strategies.custom import CustomStrategy
from market_sim.strategies.descending import Descending
from market_sim.strategies.explore_then_commit import ExploreThenCommit
from market_sim.strategies.fixed import Fixed
from market_sim.strategies.knapsack_ucb import UCBBwK
from market_sim.strategies.oracles import FixedOracle, OnlineOracle, PacingOracle
from market_sim.strategies.paced.changes import ChangeAwareUCB
from market_sim.strategies.paced.strategy import PacedUCB
from market_sim.strategies.protocol import Strategy
from market_sim.strategies.schedule import Schedule
from market_sim.strategies.sliding_ucb import SlidingCappedUCB
from market_sim.strategies.thompson import Thompson, TSFixed, TSUpdate
from market_sim.strategies.ucb1 import UCB1

STRATEGIES = Catalogue(
    Strategy,  # type: ignore[type-abstract]
    [
        Auto,
        PacedUCB,
        ChangeAwareUCB,
        Fixed,
        Schedule,
        CappedUCB,
        Descending,
        UCB1,
        ExploreThenCommit,
        Thompson,
        TSFixed,
        TSUpdate,
        UCBBwK,
        SlidingCappedUCB,
        FixedOracle,
        OnlineOracle,
        PacingOracle,
    ],
    users=CustomStrategy,
)
DEFAULT_STRATEGIES = ("auto", "capped-ucb")
"""The comparison that a scenario without strategies gets."""
