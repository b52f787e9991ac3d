"""Pack a cell so that a process with none of the user's files can play it."""

import contextlib
import functools
import importlib.abc
import pickle
import sys
import types
import warnings
from collections.abc import Iterator, Mapping
from importlib.machinery import ModuleSpec
from pathlib import Path

import cloudpickle

from market_sim._support.kinds import UsersKind
from market_sim.demand.values import Demand
from market_sim.errors import InputError, MarketWarning
from market_sim.experiments.cell_runner import CellRunner
from market_sim.experiments.experiment import Experiment
from market_sim.experiments.sources import Source, forget, kinds_of

_FOREIGN = UsersKind, Demand
"""Kinds that may hold what cannot be pickled."""


class Packer:
    """Packs an experiment's cells. Making one raises InputError if some part cannot be sent."""

    def __init__(self, experiment: Experiment) -> None:
        self._experiment = experiment
        self._sources, plugins = experiment.code.neighbours, experiment.code.plugins
        homes = {sys.modules.get(p.given.__module__) for p in plugins if p.given is not None}
        self._own_modules = [module for module in homes if module and not _installed(module)]
        self.pack = functools.lru_cache(maxsize=4)(self._pack)
        seen: set[int] = set()
        for place, cell in enumerate(experiment.cells):
            parts = {id(kind) for kind in kinds_of(cell) if isinstance(kind, _FOREIGN)}
            if not parts <= seen:
                self.pack(place)
                seen |= parts

    def _pack(self, cell: int) -> bytes:
        experiment, scenario = self._experiment, self._experiment.scenario
        runner = experiment.cells[cell], scenario.seed, scenario.replications, experiment.engine
        try:
            with contextlib.suppress(Exception), _by_value(self._own_modules):
                return pickle.dumps((self._sources, cloudpickle.dumps(runner)))
            return pickle.dumps((self._sources, cloudpickle.dumps(runner)))
        except Exception as error:
            problem = f"the scenario cannot be sent to workers ({error})"
            raise InputError(f"{problem}; run it with one worker") from error


def _installed(module: types.ModuleType) -> bool:
    folders = Path(getattr(module, "__file__", None) or "").parts
    return "site-packages" in folders or "dist-packages" in folders


@contextlib.contextmanager
def _by_value(modules: list[types.ModuleType]) -> Iterator[None]:
    """Inside, a class of these modules is pickled with its code, and not by its name."""
    with contextlib.ExitStack() as stack:
        for module in modules:
            if module.__name__ not in cloudpickle.list_registry_pickle_by_value():
                cloudpickle.register_pickle_by_value(module)
                stack.callback(cloudpickle.unregister_pickle_by_value, module)
        yield


def unpack(packed: bytes) -> CellRunner:
    """The cell, ready to be played. Its warnings were given when it was checked."""
    sources, runner = pickle.loads(packed)
    _SENT.replace(sources)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", MarketWarning)
        return CellRunner(*pickle.loads(runner))


class _SentModules(importlib.abc.MetaPathFinder, importlib.abc.Loader):
    """Imports the neighbours of a user's file from the sources that came with it."""

    def __init__(self) -> None:
        self._sources: Mapping[str, Source] = {}

    def replace(self, sources: Mapping[str, Source]) -> None:
        """A cluster's worker outlives a run, so it must forget the modules of the last one."""
        if sources != self._sources:
            forget({*self._sources, *sources})
            self._sources = sources
            if self not in sys.meta_path:
                sys.meta_path.insert(0, self)

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        if source := self._sources.get(name):
            return ModuleSpec(name, self, origin=source.file, is_package=source.is_package)
        return None

    def exec_module(self, module: types.ModuleType) -> None:
        source = self._sources[module.__name__]
        module.__file__ = source.file
        exec(compile(source.code, source.file, "exec"), vars(module))


_SENT = _SentModules()
