"""Compile with numba on first use, and keep the machine code between processes.

A function marked `@kernel` stays plain Python, and compiled code may call it. `compiled(kernel)`
is its entry point from Python. Kernels allocate nothing: they write into arrays passed in.
"""

import functools
import hashlib
import inspect
import os
import re
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

F = TypeVar("F", bound=Callable[..., Any])

# Without numba's reference counting, handing an array to a kernel costs nothing.
_OPTIONS = {"_nrt": False, "error_model": "numpy"}
_PACKAGE = Path(__file__).parents[1]
_IMPORT = re.compile(rb"^\s*from market_sim\.([\w.]+) import", re.MULTILINE)
_unregistered: list[tuple[Callable[..., Any], bool]] = []


def kernel(function: F) -> F:
    """Let compiled code call `function`. This does not import numba."""
    _unregistered.append((function, True))
    return function


def subroutine(function: F) -> F:
    """A kernel that is not forced inline: for large functions that few buyers reach."""
    _unregistered.append((function, False))
    return function


def compiled(function: F, signature: str | None = None) -> F:
    """`function` as machine code. With a numba `signature`, calls skip the lookup by type."""
    return cast(F, _compile(function, signature))


@functools.cache
def _compile(function: Callable[..., Any], signature: str | None) -> object:
    import numba
    from numba.extending import register_jitable

    if numba.config.DISABLE_JIT:
        return function
    while _unregistered:
        callee, inline = _unregistered.pop()
        register_jitable(forceinline=inline, **_OPTIONS)(callee)
    folder = _cache_folder(function)
    users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder or "")
    try:
        dispatcher = numba.njit(signature, cache=folder is not None, **_OPTIONS)(function)
        return dispatcher.get_overload(signature) if signature else dispatcher
    finally:
        numba.config.CACHE_DIR = users_folder


def _cache_folder(function: Callable[..., Any]) -> Path | None:
    """A writable folder named after all the source that `function` can reach, or None.

    numba watches only a function's own file, so its default cache goes stale when a kernel in
    another file changes.
    """
    enclosed = [cell.cell_contents for cell in function.__closure__ or ()]
    roots: list[Any] = [function, *(item for item in enclosed if inspect.isfunction(item))]
    if not all(root.__module__.startswith("market_sim.") for root in roots):
        return None
    digest = hashlib.sha256(" ".join(f"{f.__module__}.{f.__name__}" for f in roots).encode())
    for file in sorted(_reachable([Path(__file__), *(Path(inspect.getfile(f)) for f in roots)])):
        digest.update(_source(file))
    try:
        folder = _cache_root() / digest.hexdigest()[:24]
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except (OSError, RuntimeError):
        return None
    return folder


def _cache_root() -> Path:
    if chosen := os.environ.get("MARKET_SIM_CACHE"):
        return Path(chosen)
    base = os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME")
    return Path(base or Path.home() / ".cache") / "market-sim"


def _reachable(files: list[Path]) -> set[Path]:
    """`files`, and the package's modules that they import, directly or not."""
    found: set[Path] = set()
    while files:
        file = files.pop()
        if file not in found and file.is_file():
            found.add(file)
            names = (name.decode().replace(".", "/") for name in _IMPORT.findall(_source(file)))
            files += [_PACKAGE / f"{name}.py" for name in names]
    return found


@functools.cache
def _source(file: Path) -> bytes:
    return file.read_bytes()
