"""An ordinary object's state, in a form that compiled code works on."""

import contextlib
import copy
import ctypes
import functools
import json
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import numpy as np

from market_sim._support.files import atomically
from market_sim._support.jit.cache import cache_folder
from market_sim._support.jit.entry import entry_point
from market_sim._support.jit.layout import NUMBERS, Field, LaidOut, Layout, NeedsWiderField

_ADDRESS = 4
"""Which word of an array's field points to its items."""


class Native:
    """Compiled code sees the instance's attributes and methods, and changes only `memory`, or the
    items of the instance's arrays.

    With `self_contained`, the arrays that may be written are copied into `memory` too. All state
    can then be saved and restored by copying that.
    """

    def __init__(self, instance: object, self_contained: bool = False) -> None:
        self._instance, self._self_contained = instance, self_contained
        first = LaidOut(instance, {})
        self._first_name = first.layout.name
        self._changes = {} if first.layout.ours else _known_changes(self._first_name)
        self._fill(LaidOut(instance, self._changes) if self._changes else first)

    def _fill(self, laid_out: LaidOut) -> None:
        self.layout, self._values = laid_out.layout, laid_out.values
        self.words = {field.path: field.word for field, _ in self._values}
        """Where in `memory` each attribute starts, by its dotted path."""
        arrays = [(f, v) for f, v in self._values if f.kind == "array" and v.flags.writeable]
        copied = arrays if self._self_contained else []
        starts = np.cumsum([laid_out.words, *(-(-value.nbytes // 8) for _, value in copied)])
        self.memory = np.zeros(starts[-1], dtype=np.int64)
        self.address: int = self.memory.ctypes.data
        for field, value in self._values:
            words = _words(field, value)
            self.memory[field.word : field.word + len(words)] = words
        self._pointers = np.array([field.word + _ADDRESS for field, _ in copied], dtype=np.int64)
        self.memory[self._pointers] = self.address + 8 * starts[:-1]
        for (_, value), start in zip(copied, starts, strict=False):
            self.memory[start:].view(np.uint8)[: value.nbytes] = value.reshape(-1).view(np.uint8)

    def copy(self) -> "Native":
        """Of a self-contained one, another with the same state."""
        twin = object.__new__(Native)
        vars(twin).update(vars(self))
        twin.memory = self.memory.copy()
        twin.address = twin.memory.ctypes.data
        twin.memory[self._pointers] += twin.address - self.address
        return twin

    def call(self, function: Callable[..., Any], *arguments: object) -> Any:
        """The compiled `function(instance, *arguments)`. The first call must reach every method
        that later ones will, as it settles the attributes' types. Raises CannotCompile."""
        while True:
            try:
                return entry_point(function, None, self.layout)(self, *arguments)
            except NeedsWiderField as needed:
                if self.layout.ours:
                    raise
                self._changes.update(needed.args[0])
                _save_changes(self._first_name, self._changes)
                self._fill(LaidOut(self._instance, self._changes))

    def bound(self, function: Callable[..., Any], signature: str) -> Callable[..., Any]:
        """`function` on this instance, for many calls with arguments of the given numba types."""
        call = functools.partial(entry_point(function, signature, self.layout), self.address)
        vars(call)["native"] = self  # the address is good only while this lives
        return call

    def snapshot(self) -> Any:
        """A copy of the instance, with the state that compiled code has left it in."""
        return self._read_object(self._instance, self.layout)

    def _read_object(self, original: Any, layout: Layout) -> Any:
        if isinstance(original, tuple):
            return original
        twin = copy.copy(original)
        for name, field in layout.fields.items():
            words, value = self.memory[field.word :], getattr(original, name, None)
            if field.kind == "object":
                value = self._read_object(value, field.detail)
            elif field.kind in NUMBERS:
                missing = field.optional and not words[1] & 0xFF
                value = None if missing else words[:1].view(field.kind)[0].item()
            elif field.kind == "array" and not field.detail[3]:
                value = _read_array(words, *field.detail[:2])
            with contextlib.suppress(AttributeError):  # a constant of a class with slots
                object.__setattr__(twin, name, value)
        return twin

    def __index__(self) -> int:
        return self.address

    @property
    def _numba_type_(self) -> object:
        from market_sim._support.jit.objects import type_of

        return type_of(self.layout)

    def __del__(self) -> None:
        for field, _ in getattr(self, "_values", ()):
            if field.replaced and self.memory[field.word]:
                from numba.core.runtime import nrt

                nrt.MemInfo(int(self.memory[field.word]))  # takes over the array, and frees it


def _read_array(words: Any, dtype: str, dimensions: int) -> Any:
    shape, strides = words[_ADDRESS + 1 :][: 2 * dimensions].reshape(2, dimensions).tolist()
    interface = {"typestr": np.dtype(dtype).str, "data": (int(words[_ADDRESS]), True), "version": 3}
    interface |= {"shape": tuple(shape), "strides": tuple(strides)}
    return np.array(SimpleNamespace(__array_interface__=interface))


def _words(field: Field, value: Any) -> list[int]:
    """A value as numba stores it. The zeros leave the ownership of memory with Python."""
    if field.kind == "array":
        return [0, 0, value.size, value.itemsize, value.ctypes.data, *value.shape, *value.strides]
    if field.kind == "rng":
        source = value.bit_generator.ctypes
        parts = source.state, source.next_uint64, source.next_uint32, source.next_double
        addresses = [ctypes.cast(part, ctypes.c_void_p).value or 0 for part in parts]
        return [0, source.state_address, *addresses, source.bit_generator.value, 0, 0]
    if value is None:
        return [0, 0]
    return [int(np.float64(value).view(np.int64) if field.kind == "float64" else value), 1]


@functools.cache
def _known_changes(name: str) -> dict[str, dict[str, Any]]:
    """What earlier compilations found, so that this process can go straight to their code."""
    with contextlib.suppress(OSError, ValueError):
        if folder := cache_folder(name):
            return dict(json.loads((folder / "fields.json").read_bytes()))
    return {}


def _save_changes(name: str, changes: dict[str, dict[str, Any]]) -> None:
    if folder := cache_folder(name):
        with contextlib.suppress(OSError), atomically(folder / "fields.json") as path:
            path.write_text(json.dumps(changes))
