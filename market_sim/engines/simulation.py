"""The SimPy engine: set up one season's processes, features and behaviour."""

import functools
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

import simpy

from market_sim._support.kinds import UsersKind
from market_sim._support.plugins import describe_failure
from market_sim._support.streams import Purpose, generator, stream_key
from market_sim.demand.setting import Block, Setting
from market_sim.engines.agents import Simulation
from market_sim.engines.extended import ExtendedSimulation, Extension
from market_sim.engines.extensions import BUYER_METHODS, HOOKS, behaviour_instance
from market_sim.engines.features.cancellations import CancellationsFeature
from market_sim.engines.features.holds import HoldsFeature
from market_sim.engines.features.limits import LimitsFeature
from market_sim.engines.features.patience import PatienceFeature
from market_sim.engines.features.restocks import RestocksFeature
from market_sim.engines.ledger import Ledger
from market_sim.engines.prepared import Methods
from market_sim.engines.primitives import Inventory
from market_sim.engines.recording import Recorder
from market_sim.engines.watching import WatchedEnvironment
from market_sim.errors import RunError
from market_sim.events.writer import EventLog


class Season:
    """A market at time 0. `simulation.run()` plays it, and `ledger.close()` sums it up.

    `learned` has the keys that the behaviour brings from earlier seasons.
    """

    def __init__(
        self,
        setting: Setting,
        seller: tuple[str, Methods],
        seed: int,
        replication: int,
        blocks: Iterable[Block],
        log: EventLog | None = None,
        recorder: Recorder | None = None,
        learned: Mapping[str, Any] | None = None,
    ) -> None:
        env = (WatchedEnvironment if setting.extensions else simpy.Environment)(0.0)
        key = functools.partial(stream_key, seed, replication)
        inventory = Inventory(env, init=setting.market.inventory)
        self.ledger = Ledger(env, inventory, setting, log, recorder)
        self._behaviour: Extension | None = None
        if set(setting.market.features) <= {"groups"} and not setting.extensions:
            self.simulation = Simulation(self.ledger, setting, *seller)
        else:
            extended = ExtendedSimulation(self.ledger, setting, *seller, key(Purpose.BUYERS))
            self.simulation = extended
            for extension in self._users_extensions(setting, key, learned or {}):
                extended.add(extension)
                if recorder and extension.label and hasattr(extension.instance, "recorded_values"):
                    recorder.sources[extension.label] = extension.instance.recorded_values
            for feature in _market_features(setting, extended, key):
                extended.add(Extension(feature))
        env.process(self.simulation.arrivals(blocks))

    def _users_extensions(
        self, setting: Setting, key: Callable[[Purpose], float], learned: Mapping[str, Any]
    ) -> Iterator[Extension]:
        if behaviour := setting.behaviour:
            label, stream = f"behaviour {behaviour.label!r}", key(Purpose.BEHAVIOUR)
            made = _called(label, behaviour_instance, behaviour, setting.info, stream, learned)
            self._behaviour = Extension(made, label, (*HOOKS, *BUYER_METHODS))
            yield self._behaviour
        for place, feature in enumerate(setting.features):
            assert isinstance(feature, UsersKind)
            label, rng = f"feature {feature.label!r}", generator(key(Purpose.FEATURES) + place)
            yield Extension(
                _called(label, feature.plugin.make, setting.info, rng, feature.keys), label
            )

    def lessons(self) -> Mapping[str, Any]:
        """Once the season is over, the keys that the behaviour passes on to the next."""
        if not (self._behaviour and hasattr(self._behaviour.instance, "next_season")):
            return {}
        instance, label, _ = self._behaviour
        keys = _called(label, instance.next_season, when="in next_season")
        if not isinstance(keys, Mapping):
            raise RunError(f"{label} failed in next_season: it must return a dict of its keys")
        return keys


def _called(label: str | None, function: Any, *arguments: object, when: str = "to start") -> Any:
    try:
        return function(*arguments)
    except (Exception, SystemExit) as error:
        raise RunError(f"{label} failed {when}: {describe_failure(error)}") from error


def _market_features(
    setting: Setting, simulation: Simulation, key: Callable[[Purpose], float]
) -> Iterator[object]:
    """They come after a user's, so the limits have the last word on a price."""
    market, ledger = setting.market, simulation.ledger
    if market.restocks:
        yield RestocksFeature(market.restocks, ledger)
    if market.limits:
        yield LimitsFeature(market.limits, ledger, simulation.seller)
    if market.holds:
        yield HoldsFeature(market.holds, key(Purpose.HOLDS))
    if market.cancellations:
        yield CancellationsFeature(market.cancellations, key(Purpose.CANCELLATIONS))
    if market.patience:
        yield PatienceFeature(market.patience, key(Purpose.PATIENCE), setting.info.horizon, ledger)
