"""Compiled functions that Python can call."""

import functools
from collections.abc import Callable
from typing import Any, TypeVar, cast

from market_sim._support.jit.cache import cache_folder
from market_sim._support.jit.source import fingerprint

F = TypeVar("F", bound=Callable[..., Any])


def compiled(function: F, signature: str | None = None) -> F:
    """`function` as machine code. With a numba `signature`, calls skip the lookup by type."""
    return cast(F, entry_point(function, signature))


@functools.cache
def entry_point(function: Any, signature: str | None, first: Any = None) -> Any:
    """`first` is the layout of the first argument, if that is an object. `signature` then has the
    types of the others."""
    from market_sim._support.jit.compiler import compile_entry

    folder = cache_folder(fingerprint(function) + (first.name if first else ""))
    return compile_entry(function, signature, first, folder)
