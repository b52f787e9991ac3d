"""The numbers that strategies and extensions record as a season goes."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from market_sim._support.arrays import Floats
from market_sim._support.plugins import describe_failure
from market_sim.errors import InputError, RunError, quoted

MAX_NUMBERS = 10_000
"""The most numbers that may be recorded at one checkpoint."""


class Recorder:
    """Calls each source's `recorded_values` at the checkpoints, or with `every` only at some."""

    def __init__(self, checkpoints: int, every: int = 1) -> None:
        self.sources: dict[str, Callable[[], Mapping[str, Any]]] = {}
        """By what an error calls them."""
        self.values: dict[str, Floats] = {}
        """By name, an entry for each checkpoint, which is NaN where the name was left out."""
        self._checkpoints, self._every = checkpoints, every
        self.done = (checkpoints - 1) % every
        """How many checkpoints have passed before the next one that is recorded."""
        self._passed = 0

    def at_checkpoint(self) -> None:
        """For a caller that stops at every checkpoint."""
        if self._passed == self.done:
            self.sample()
        self._passed += 1

    def sample(self) -> None:
        """Record checkpoint number `done`."""
        names: set[str] = set()
        for label, source in self.sources.items():
            try:
                self._store(source(), names)
            except (Exception, SystemExit) as error:
                cause = error if isinstance(error, InputError) else describe_failure(error)
                raise RunError(f"{label} failed in recorded_values: {cause}") from error
        self.done += self._every

    def _store(self, recorded: object, names: set[str]) -> None:
        if not isinstance(recorded, Mapping):
            raise InputError(f"it returned {quoted(recorded)}, and not a dict of numbers by name")
        for name, given in recorded.items():
            if not isinstance(name, str) or name in {"time", *names}:
                raise InputError(f"the name {quoted(name)} is taken, or is not text")
            value = np.asarray(np.nan if given is None else given)
            if value.dtype.kind not in "biuf" or value.ndim > 1:
                raise InputError(f"{quoted(name)} is neither a number nor a list of numbers")
            if name not in self.values:
                if value.size + sum(old[0].size for old in self.values.values()) > MAX_NUMBERS:
                    raise InputError(f"at most {MAX_NUMBERS:,} numbers may be recorded at a time")
                self.values[name] = np.full((self._checkpoints, *value.shape), np.nan)
            if given is not None and value.shape != self.values[name].shape[1:]:
                raise InputError(f"{quoted(name)} must have the same length each time")
            self.values[name][self.done] = value
            names.add(name)
