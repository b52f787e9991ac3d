"""Write a file so that it is there whole or not at all."""

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path

DRAFT = ".draft-"


@contextlib.contextmanager
def atomically(path: Path, *, durable: bool = True) -> Iterator[Path]:
    """Yields a path to write, which then becomes `path`. If `durable`, it outlasts a power cut."""
    draft = path.with_name(DRAFT + path.name)
    try:
        draft.unlink(missing_ok=True)
        yield draft
        if durable:
            with draft.open("r+b") as file:
                os.fsync(file.fileno())
        draft.replace(path)
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()
