"""Write a file so that it is there whole or not at all."""

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path

from market_sim.errors import InputError, RunError

DRAFT = ".draft-"


@contextlib.contextmanager
def atomically(path: Path, *, durable: bool = True) -> Iterator[Path]:
    """Yields a path to write, which is then renamed to `path`.

    If `durable`, the file is flushed to the disk, so that it survives a power cut.
    """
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


def check_new(path: Path, key: str) -> None:
    """Raise InputError under `key` if the file exists or its folder does not, before long work."""
    if os.path.lexists(path):
        raise InputError(f"{path} exists already; choose another name", key)
    if not path.parent.is_dir():
        raise InputError(f"there is no folder {path.parent}", key)


def write_new(path: Path, content: bytes) -> None:
    """Create a file, never over another. After a failure, such as a full disk, no file is left."""
    created = written = False
    try:
        with path.open("xb") as file:
            created = True
            file.write(content)
        written = True
    except FileExistsError:
        raise InputError("exists already; give another name", str(path)) from None
    except (FileNotFoundError, NotADirectoryError, PermissionError) as error:
        raise InputError(f"cannot write it: {error.strerror}", str(path)) from None
    except OSError as error:
        raise RunError(f"{path}: cannot write it: {error.strerror}") from None
    finally:
        if created and not written:
            path.unlink()
