"""How an ordinary object's attributes lie in memory, for compiled code to read and write.

Every attribute takes some 8-byte words of one block. An object inside another shares that block.
"""

import dis
import enum
import functools
import inspect
import itertools
import numbers
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from market_sim._support.jit.source import (
    code_of,
    digest,
    fingerprint,
    is_ours,
    is_plain,
    methods,
    names_in,
    reachable,
)

NUMBERS = ("bool", "int64", "float64")
"""Each can hold those before it."""


@attrs.frozen
class Field:
    """One attribute."""

    path: str
    """From the outermost object, such as "rng.key"."""
    kind: str
    """One of NUMBERS, "none", "array", "rng" or "object"; or "other", which cannot be compiled."""
    word: int = 0
    detail: Any = None
    """An array's (dtype, dimensions, order, read-only); an object's layout; another's type."""
    optional: bool = False
    """A number that may also be None."""
    replaced: bool = False
    """An array that the methods replace with other arrays."""


@attrs.frozen(unsafe_hash=True)
class Layout:
    """One object's fields. `name` changes whenever they do, or the code of its methods."""

    name: str
    cls: type = attrs.field(eq=False, repr=False)
    fields: Mapping[str, Field] = attrs.field(eq=False, repr=False)
    ours: bool = attrs.field(eq=False, repr=False)
    """Whether all its code belongs to this package."""


class NeedsWiderField(Exception):
    """The methods assign more to an attribute than its first value suggests, such as 0.5 to one
    that starts as 0. Its argument has the changes that each field needs, by path."""


class LaidOut:
    """An object's layout, with each field and its value. Attributes that no method mentions are
    left out, so they may be of any type. `changes` has what NeedsWiderField asked for, by path."""

    def __init__(self, instance: Any, changes: Mapping[str, Mapping[str, Any]]) -> None:
        self._changes, self._used = changes, set(_names_used(instance.__class__))
        self._is_ours, known = is_ours(type(instance)), -1
        while known < len(self._used):  # an inner object's methods may mention further names
            known, self.words = len(self._used), 0
            self.values: list[tuple[Field, Any]] = []
            self._seen: dict[int, Layout | None] = {}
            self.layout = self._object(instance, "")

    def _object(self, instance: Any, prefix: str) -> Layout:
        cls: Any = type(instance)
        fields = {}
        self._seen[id(instance)] = None
        self._used |= _names_used(cls)
        for name in sorted(self._used.intersection([*dir(instance), *_names_assigned(cls)])):
            if name not in _method_names(cls):
                value = getattr(instance, name, 0)  # one that __init__ leaves out starts as 0
                fields[name] = self._field(prefix + name, value, name in _names_assigned(cls))
        code = _our_fingerprint(cls) if is_ours(cls) else fingerprint(*methods(cls).values())
        inner = [field.detail for field in fields.values() if field.kind == "object"]
        ours = is_ours(cls) and all(layout.ours for layout in inner)
        layout = Layout(f"{cls.__name__}_{digest(code, fields)}", cls, fields, ours)
        self._seen[id(instance)] = layout
        return layout

    def _field(self, path: str, value: Any, assigned: bool) -> Field:
        if isinstance(value, tuple) and all(isinstance(item, numbers.Real) for item in value):
            value = np.array(value)
            value.flags.writeable = False
        if isinstance(value, np.ndarray) and value.dtype.kind in "biuf":
            order = "C" if value.flags.c_contiguous else "A"
            detail = value.dtype.name, value.ndim, order, not value.flags.writeable
            replaced = assigned and value.flags.writeable and not self._is_ours
            field = Field(path, "array", self.words, detail, replaced=replaced)
            words = 5 + 2 * value.ndim
        elif isinstance(value, np.random.Generator):
            field, words = Field(path, "rng", self.words), 9
        elif isinstance(value, numbers.Real | np.bool_):
            rank = 0 if isinstance(value, bool | np.bool_) else 2 - isinstance(value, _WHOLE)
            field, words = Field(path, NUMBERS[rank], self.words), 2
        elif value is None:
            field, words = Field(path, "int64" if assigned else "none", self.words, None, True), 2
        elif _is_object(value) and self._seen.get(id(value), True):
            layout = self._seen.get(id(value)) or self._object(value, f"{path}.")
            return Field(path, "object", detail=layout)
        else:
            return Field(path, "other", detail=type(value).__name__)
        if path in self._changes:
            field = attrs.evolve(field, **self._changes[path])
        self.words += words
        self.values.append((field, value))
        return field


_WHOLE = (int, np.integer)


def _is_object(value: object) -> bool:
    return is_plain(type(value)) and not isinstance(value, enum.Enum)


@functools.cache
def _method_names(cls: type) -> set[str]:
    return set(methods(cls))


@functools.cache
def _names_used(cls: type) -> frozenset[str]:
    functions = reachable(*methods(cls).values())
    return frozenset(name for function in functions for name in names_in(function))


@functools.cache
def _names_assigned(cls: type) -> frozenset[str]:
    """The attributes that its methods assign to `self`."""
    found = set()
    for function in methods(cls).values():
        own = next(iter(inspect.signature(function).parameters), None)
        for code in code_of(function.__code__):
            for before, step in itertools.pairwise(dis.get_instructions(code)):
                loaded = before.argval  # newer Pythons load two variables in one step
                loaded = loaded[-1] if isinstance(loaded, tuple) and loaded else loaded
                if step.opname == "STORE_ATTR" and loaded == own:
                    found.add(step.argval)
    return frozenset(found)


@functools.cache
def _our_fingerprint(cls: type) -> str:
    """Unlike a user's code in a notebook, ours does not change while a process runs."""
    return fingerprint(*methods(cls).values())
