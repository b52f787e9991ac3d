"""A run folder while it is written: claimed by one run, and never overwritten."""

import contextlib
import itertools
import shutil
import time
from collections.abc import Iterator
from pathlib import Path

from market_sim._support.files import DRAFT, atomically
from market_sim.errors import InputError
from market_sim.experiments.folder.manifest import MANIFEST, check_same_run, read_manifest
from market_sim.experiments.folder.parts import read_part, write_part
from market_sim.experiments.folder.stored import FINISHED, LOGS
from market_sim.experiments.logs import slug
from market_sim.experiments.samples import Samples
from market_sim.experiments.tasks import Task

_LOCK, _PARTS = ".lock", "parts"


class RunFolder:
    """Nothing is written until it is `claimed`."""

    def __init__(self, path: Path, *, resume: bool = False) -> None:
        self.path, self._resume = path, resume
        self.begun = False
        """Whether the folder holds this run, so that it could be resumed."""

    def check(self) -> None:
        """Raise InputError if the folder can be neither begun nor, where that is asked, resumed."""
        with self._usable():
            if self.path.exists() and not self.path.is_dir():
                raise InputError("is a file; name a new folder", str(self.path))
            if self._resume and not (self.path.exists() and self._empty):
                read_manifest(self.path)
            elif not self._empty:
                stopped = (self.path / MANIFEST).exists() and not self.finished
                advice = "name a new folder" + (", or add --resume to finish its run" * stopped)
                raise InputError(f"exists already, and is not empty; {advice}", str(self.path))

    @property
    def _empty(self) -> bool:
        """A run that is killed as it begins may leave these two files, and nothing of worth."""
        names = (entry.name for entry in self.path.iterdir()) if self.path.exists() else ()
        return all(name in (_LOCK, DRAFT + MANIFEST) for name in names)

    @property
    def finished(self) -> bool:
        """Whether `load_results` can open it."""
        return (self.path / FINISHED).exists()

    def earlier_logs(self) -> object:
        """What `logs` came to in the run that is to be resumed. None if there is no such run."""
        return read_manifest(self.path)["logs"] if self._resume and not self._empty else None

    @contextlib.contextmanager
    def claimed(self, manifest: bytes) -> Iterator[None]:
        """Begin or resume the run that `manifest` describes, and keep all other runs out.

        The lock is the operating system's, so it ends with this process, however that ends.
        """
        import filelock

        with contextlib.ExitStack() as stack:
            self.make()
            with self._usable():
                try:
                    stack.enter_context(filelock.FileLock(self.path / _LOCK, blocking=False))
                except filelock.Timeout:
                    raise InputError("another run is writing there", str(self.path)) from None
            self.check()
            if self._empty:
                with atomically(self.path / MANIFEST) as draft:
                    draft.write_bytes(manifest)
            else:
                check_same_run(self.path, manifest)
            self.begun = True
            yield

    def make(self) -> None:
        """Create the folder, empty."""
        with self._usable():
            self.path.mkdir(parents=True, exist_ok=True)

    @contextlib.contextmanager
    def _usable(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            problem = f"cannot write a run folder there: {error.strerror}; name another with --out"
            raise InputError(problem, str(self.path)) from None

    @property
    def logs(self) -> Path:
        """The folder of the event logs."""
        return self.path / LOGS

    def save(self, task: Task, part: Samples) -> None:
        """Keep a finished task, whose logs are in place."""
        (self.path / _PARTS).mkdir(exist_ok=True)
        write_part(self._part_path(task), part)

    def saved(self, task: Task) -> Samples | None:
        """The task's result, if an earlier run finished it."""
        return read_part(self._part_path(task)) if self._resume else None

    def _part_path(self, task: Task) -> Path:
        span = task.replications
        return self.path / _PARTS / f"{task.cell}-{span.start}-{span.stop}.npz"

    def drop_parts(self) -> None:
        """Remove what only a resume needs."""
        shutil.rmtree(self.path / _PARTS, ignore_errors=True)


class NewRunFolder(RunFolder):
    """A folder in `parent`, named after the time and `subject`, that no other run can get."""

    def __init__(self, parent: Path, subject: str) -> None:
        super().__init__(parent / f"{time.strftime('%Y%m%d-%H%M%S')}-{slug(subject) or 'run'}")

    def check(self) -> None:
        """It will be new, so there is nothing in the way."""

    def make(self) -> None:
        """If the name is taken, a number is added to it."""
        name = self.path.name
        with self._usable():
            self.path.parent.mkdir(parents=True, exist_ok=True)
            for number in itertools.count(2):
                with contextlib.suppress(FileExistsError):
                    self.path.mkdir()
                    return
                self.path = self.path.with_name(f"{name}-{number}")
