"""The market as a Gymnasium environment. An episode is a season, and a step is one posted price."""

import math
import os
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from market_sim._support.arrays import Floats
from market_sim._support.params import valid_seed
from market_sim._support.streams import Purpose, stream_key
from market_sim.demand.arrivals.clocks import IndependentClock
from market_sim.demand.setting import Setting
from market_sim.engines.extensions import earlier_seasons_of
from market_sim.engines.prepared import Methods, Prepared, at_step, failure
from market_sim.engines.simulation import Season
from market_sim.errors import InputError, RunError, install_line, quoted, under
from market_sim.market import MarketInfo
from market_sim.scenario.choosing import chosen_cell
from market_sim.scenario.files import as_scenario
from market_sim.scenario.scenario import Scenario, cells_of
from market_sim.strategies.catalogue import STRATEGIES

try:
    import gymnasium
except ModuleNotFoundError as missing:
    _PROBLEM = f"market_sim.gym needs Gymnasium: {install_line('gym')}"
    raise ModuleNotFoundError(_PROBLEM, name="gymnasium") from missing

__all__ = ["MarketEnv"]

gymnasium.register("MarketSim-v0", entry_point="market_sim.gym:MarketEnv")

_ROUNDING = 1e-6
"""An action may miss its range by this share of max_price, as a rescaled float32 does."""


class _Agent:
    """Stands where a strategy would: it posts the agent's price, and keeps the answers."""

    def __init__(self) -> None:
        self.prices: list[float] = []
        self.answers: list[tuple[float, bool]] = []
        self.methods = Methods(
            lambda *_: self.prices.pop(), lambda *heard: self.answers.append(heard)
        )


class MarketEnv(gymnasium.Env[Floats, Any]):
    """A scenario's market, with the agent as the seller. Its strategies are not used.

    An observation is [time, inventory, buyers_left, last price answered, 1 if that sold]. An action
    is [price], or [math.inf] for no offer. With `market.prices` it is a place in that list, and
    the place after the last is no offer. A price is due for each buyer, or with reviews at each
    review. The reward is the profit until the next is due; the last reward includes the salvage.
    `info` has "revenue" and "profit" so far, and "answers": each (price, sold) since the last step.
    With a behaviour it also has "context", which is what the seller may know of the waiting buyer.
    An action that is not allowed raises InputError, and the episode can go on.

    `reset(seed=s)` meets the buyers of replication 0 of seed s, and each later `reset()` those of
    the next replication. The seed defaults to the scenario's. A sweep needs `cell`, from 0.

    It is registered: `gymnasium.make("market_sim.gym:MarketSim-v0", scenario=...)`.
    """

    market: MarketInfo
    """What a strategy knows before the season starts."""

    def __init__(
        self, scenario: Scenario | str | os.PathLike[str], *, cell: int | None = None
    ) -> None:
        scenario = as_scenario(scenario)
        self._setting = chosen_cell(cells_of(scenario), cell).setting
        self._seed, self._replication = scenario.seed, -1
        self._season: Season | None = None
        self._learned: Mapping[str, Any] = {}
        self.market = market = self._setting.info
        self._listed = (*market.prices, math.inf) if market.prices else ()
        self.observation_space = gymnasium.spaces.Box(0, _highest(self._setting), dtype=np.float64)
        self.action_space = (
            gymnasium.spaces.Discrete(len(self._listed))
            if self._listed
            else gymnasium.spaces.Box(0, market.max_price, (1,), np.float64)
        )

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Floats, dict[str, Any]]:
        """Start a season, and run it until the first price is due. There are no options."""
        if seed is not None:
            with under("seed"):
                seed = valid_seed(seed)
            self._seed, self._replication, self._learned = seed, -1, {}
        super().reset(seed=seed)
        self._replication += 1
        self._agent, self._last_answer = _Agent(), (0.0, False)
        seed, replication, seller = self._seed, self._replication, ("agent", self._agent.methods)
        buyers = self._setting.buyers(seed, range(replication, replication + 1))
        self._season = Season(
            self._setting, seller, seed, replication, buyers, learned=self._learned
        )
        observation, info = self._advance(self._season)
        self._profit = 0.0  # in a season that needs no price, the first step brings the salvage
        return observation, info

    def step(self, action: Any) -> tuple[Floats, float, bool, bool, dict[str, Any]]:
        """Post a price. In a season without stock or buyers, the first step ends it."""
        season = self._open()
        before = self._profit
        self._agent.prices.append(self._price(action))
        self._season = None  # a season in which a user's demand fails cannot go on
        observation, info = self._advance(season)
        if self._due:
            self._season = season
        return observation, self._profit - before, not self._due, False, info

    def policy(self, strategy: object) -> Callable[[Floats, Mapping[str, Any]], Any]:
        """A strategy as a function (observation, info) -> action, for the episode just reset.

        `strategy` is anything that a scenario takes as one. Call the function once for each step,
        and it earns what `market_sim.run` gives it for this seed and replication, unless the
        behaviour has `earlier_seasons`: here it learns from the episodes so far instead.

        Under a wrapper, call `env.unwrapped.policy`, which uses unwrapped observations and actions.
        """
        self._open()
        with under("strategy"):
            prepared = Prepared(STRATEGIES.build(strategy), self._setting, "simpy")
        episode = self._agent
        pricer = prepared.start(stream_key(self._seed, self._replication, Purpose.STRATEGY))

        def act(observation: Floats, info: Mapping[str, Any]) -> Any:
            if episode is not self._agent:
                raise RunError("a policy serves one episode; call policy() again after reset()")
            if not self._due:
                return self._action(math.inf)
            time, inventory, buyers_left = observation[:3].tolist()
            seller = self._open().simulation.seller
            try:
                for answer in info["answers"]:
                    pricer.observe(*answer)
                if pricer.tell:
                    pricer.tell(seller.regime, seller.context)
                return self._action(pricer.price(time, int(inventory), buyers_left))
            except Exception as error:
                raise failure(prepared.label, at_step(seller.buyer, time), error) from error

        return act

    def _open(self) -> Season:
        if self._season is None:
            raise gymnasium.error.ResetNeeded("no season is under way; call reset()")
        return self._season

    def _advance(self, season: Season) -> tuple[Floats, dict[str, Any]]:
        """Run until a buyer waits for a price, or until no more money can change hands."""
        simulation, seller = season.simulation, season.simulation.seller
        self._due: tuple[float, float] | None = None
        while not (simulation.finished or self._due):
            simulation.step()
            if seller.request.triggered and not self._agent.prices:
                self._due = seller.request.value
        if not self._due and earlier_seasons_of(self._setting.behaviour):
            self._learned = season.lessons()
        answers = [(price, bool(sold)) for price, sold in self._agent.answers]
        self._agent.answers.clear()
        self._last_answer = answers[-1] if answers else self._last_answer
        time, buyers_left = self._due or (self.market.horizon, 0.0)
        seen = [time, simulation.inventory.level, buyers_left, *self._last_answer]
        ledger, market = season.ledger, self.market
        left = 0 if self._due else market.inventory - ledger.sold
        self._profit = ledger.revenue - market.unit_cost * ledger.sold + market.salvage * left
        info: dict[str, Any] = {
            "answers": answers,
            "revenue": ledger.revenue,
            "profit": self._profit,
        }
        if self._setting.behaviour:
            info["context"] = seller.context  # at the end too: a vector cannot mix in None
        return np.array(seen, np.float64), info

    def _price(self, action: Any) -> float:
        given, ceiling = np.asarray(action), self.market.max_price
        if self._listed:
            if (
                given.size == 1
                and given.dtype.kind in "iu"
                and 0 <= given.item() < len(self._listed)
            ):
                return self._listed[int(given.item())]
            allowed = f"a place in market.prices, or {len(self._listed) - 1} for no offer"
        else:
            price = (
                float(given.item()) if given.size == 1 and given.dtype.kind in "iuf" else math.nan
            )
            if -_ROUNDING <= price / ceiling <= 1 + _ROUNDING:
                return min(max(price, 0.0), ceiling)
            if price == math.inf:
                return price
            allowed = f"a price from 0 to max_price ({ceiling:g}), or math.inf for no offer"
        raise InputError(f"must be {allowed}, not {quoted(action)}", "action")

    def _action(self, price: float) -> Any:
        return np.int64(self._listed.index(price)) if self._listed else np.array([price])


def _highest(setting: Setting) -> Floats:
    """The most that each part of an observation can be. Some forecasts have no bound."""
    market, clock = setting.info, setting.clock
    bounded = isinstance(clock, IndependentClock)
    buyers = math.ceil(clock.expected) + 2 if bounded else float(np.finfo(np.float32).max)
    return np.array([market.horizon, max(1, market.inventory), buyers, market.max_price, 1])
