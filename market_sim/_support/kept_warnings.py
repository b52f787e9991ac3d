"""Objects that remember the warnings given while they were made."""

import functools
from typing import Any, TypeVar

from market_sim.errors import collected_warnings

T = TypeVar("T")


def keeps_warnings(cls: type[T]) -> type[T]:
    """Decorate a class, so that `kept_warnings` works on its instances."""
    make = cls.__init__

    @functools.wraps(make)
    def make_and_keep(self: T, *arguments: Any, **keys: Any) -> None:
        with collected_warnings() as collected:
            make(self, *arguments, **keys)
        object.__setattr__(self, "_warnings", tuple(collected))

    cls.__init__ = make_and_keep  # type: ignore[method-assign, assignment]
    return cls


def kept_warnings(*things: object) -> tuple[str, ...]:
    """The warnings that these objects keep, in order and once each."""
    kept = (warning for thing in things for warning in getattr(thing, "_warnings", ()))
    return tuple(dict.fromkeys(kept))
