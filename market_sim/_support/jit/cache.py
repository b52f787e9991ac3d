"""Where compiled code is kept."""

import functools
import os
import sys
import tempfile
from pathlib import Path

from market_sim._support.jit.source import digest


def cache_folder(name: str) -> Path | None:
    """A writable folder for what has this fingerprint, or None."""
    try:
        folder = _root() / digest(name, _compiler_version())
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except (OSError, RuntimeError):
        return None
    return folder


def _root() -> Path:
    if chosen := os.environ.get("MARKET_SIM_CACHE"):
        return Path(chosen)
    base = os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME")
    return Path(base or Path.home() / ".cache") / "market-sim"


@functools.cache
def _compiler_version() -> str:
    return digest(*(file.read_bytes() for file in sorted(Path(__file__).parent.glob("*.py"))))
