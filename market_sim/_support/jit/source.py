"""What code a function or class can reach, and a hash that changes whenever that code does."""

import contextlib
import hashlib
import inspect
import sys
from collections.abc import Callable, Iterator
from types import CodeType, FunctionType
from typing import Any, TypeVar

import numpy as np

F = TypeVar("F", bound=Callable[..., Any])

SUBROUTINES: set[object] = set()
_REPLACEMENTS: dict[int, object] = {}
_LIBRARIES = {"numpy", "numba", "scipy", "attr", "pandas", *sys.stdlib_module_names}
_CONSTANTS = (int, float, complex, str, bytes, tuple, np.generic, np.ndarray, type(None))


class CannotCompile(Exception):
    """Its text has the line, and the reason in plain words."""


def subroutine(function: F) -> F:
    """Keep a large function that few buyers reach from being inlined into its callers."""
    SUBROUTINES.add(function)
    return function


def compile_as(thing: object, replacement: object) -> None:
    """Wherever compiled code names the function or class `thing`, it gets `replacement`."""
    _REPLACEMENTS[id(thing)] = replacement


def unsigned(place: int) -> int:
    """Mark an index as not negative. Compiled code then need not test for that."""
    return place


compile_as(unsigned, np.uint64)


def is_ours(thing: Any) -> bool:
    """Whether a function or class belongs to this package."""
    return str(thing.__module__).startswith("market_sim.")


def is_plain(thing: Any) -> bool:
    """Whether this is a function or class that we or a user wrote, and not a library's."""
    written = inspect.isfunction(thing) or inspect.isclass(thing)
    return written and str(thing.__module__).partition(".")[0] not in _LIBRARIES


def methods(cls: type) -> dict[str, FunctionType]:
    """The functions behind a class's methods and properties, without `__init__` and its like."""
    found = {}
    for name in dir(cls):
        member = inspect.getattr_static(cls, name)
        function = getattr(member, "fget", getattr(member, "__func__", member))
        if inspect.isfunction(function) and not name.startswith("__"):
            found[name] = function
    return found


def code_of(code: CodeType) -> Iterator[CodeType]:
    """`code`, and the comprehensions and functions that are defined inside it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from code_of(constant)


def names_in(function: FunctionType) -> list[str]:
    """The globals and attributes that a function mentions."""
    return [name for code in code_of(function.__code__) for name in code.co_names]


def references(function: FunctionType) -> dict[str, Any]:
    """The globals and enclosed variables that a function may use, as compiled code sees them."""
    known = function.__globals__
    found = {name: known[name] for name in names_in(function) if name in known}
    cells = zip(function.__code__.co_freevars, function.__closure__ or (), strict=True)
    for name, cell in cells:
        with contextlib.suppress(ValueError):  # it has not been assigned yet
            found[name] = cell.cell_contents
    return {name: _REPLACEMENTS.get(id(thing), thing) for name, thing in found.items()}


def reachable(*roots: FunctionType) -> list[FunctionType]:
    """`roots`, and the plain functions that they call, directly or not."""
    found = list(roots)
    for function in found:
        for thing in references(function).values():
            callee = getattr(thing, "py_func", thing)  # a user may have compiled it already
            if inspect.isfunction(callee) and is_plain(callee) and callee not in found:
                found.append(callee)
    return found


def fingerprint(*roots: FunctionType) -> str:
    """A hash of the code that `roots` can reach, and of the constants that it reads.

    numba watches only a function's own file, so its cache would go stale when another changes.
    """
    parts: list[object] = []
    for function in reachable(*roots):
        parts += [function.__qualname__, function.__defaults__, function in SUBROUTINES]
        for code in code_of(function.__code__):
            constants = [c for c in code.co_consts if not isinstance(c, CodeType)]
            parts += [code.co_code, code.co_names, code.co_varnames, *constants]
        for thing in references(function).values():
            parts.append(thing)
            if inspect.ismodule(thing):
                parts += [vars(thing).get(name) for name in names_in(function)]
    return digest(*map(_identity, parts))


def _identity(thing: Any) -> object:
    """The same in every process: no addresses."""
    if isinstance(thing, np.ndarray):
        return thing.dtype, thing.shape, hashlib.sha256(thing.tobytes()).hexdigest()
    if isinstance(thing, tuple):
        return [_identity(item) for item in thing]
    if isinstance(thing, _CONSTANTS):
        return thing
    return getattr(thing, "__name__", type(thing).__name__), getattr(thing, "_fields", None)


def digest(*parts: object) -> str:
    """A short hash of how `parts` print."""
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:24]
