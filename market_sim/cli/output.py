"""Results go to stdout; progress, warnings and errors go to stderr."""

import codecs
import contextlib
import errno
import io
import os
import re
import shlex
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from market_sim.errors import MarketWarning, RunError, printable

if TYPE_CHECKING:
    from rich.console import RenderableType

MAX_WARNINGS = 12
_IN_ASCII = str.maketrans({"\N{MINUS SIGN}": "-", "\N{EN DASH}": "-", "…": "...", "±": "+/-"})


class _Stdout(io.TextIOWrapper):
    """Writes at once, so that a failure is noticed and a table appears before slower work."""

    def write(self, text: str) -> int:
        try:
            super().write(text)
            self.flush()
        except OSError as error:
            os.dup2(os.open(os.devnull, os.O_WRONLY), self.fileno())  # or it fails again on exit
            reader_left = errno.EINVAL if sys.platform == "win32" else errno.EPIPE
            if error.errno not in (reader_left, errno.EPIPE):
                raise RunError(f"cannot write the output: {error.strerror}") from None
        return len(text)


def _in_ascii(error: UnicodeError) -> tuple[str, int]:
    """Replace characters that a stream's encoding lacks with similar ones, or else with escapes."""
    assert isinstance(error, UnicodeEncodeError)
    similar = error.object[error.start : error.end].translate(_IN_ASCII)
    return similar.encode("ascii", "backslashreplace").decode(), error.end


def prepare() -> None:
    """Set up stdout, stderr and warnings for every command."""
    sys.stderr = sys.stderr or Path(os.devnull).open("w")  # noqa: SIM115
    if not sys.stdout:
        raise RunError("cannot write the output: stdout is closed")
    encoding = sys.stdout.encoding
    if sys.stdout is sys.__stdout__:
        # Results get a descriptor of their own. What a user's subprocess or C library writes to
        # descriptor 1 then goes to stderr, and cannot spoil them.
        sys.stdout = _Stdout(os.fdopen(os.dup(1), "wb"), encoding)
        os.dup2(sys.stderr.fileno(), 1)
    codecs.register_error("market-sim", _in_ascii)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="market-sim")
    said: set[str] = set()

    def show_warning(message: Warning | str, *_: object, **__: object) -> None:
        if str(message) not in said:
            said.add(str(message))
            if len(said) <= MAX_WARNINGS or " (in the cell " not in str(message):
                say(f"warning: {message}")
            elif len(said) == MAX_WARNINGS + 1:
                say("warning: further warnings about single cells are not shown")

    warnings.simplefilter("always", MarketWarning)
    warnings.showwarning = show_warning


def say(message: str) -> None:
    """A line on stderr."""
    print(printable(message), file=sys.stderr)


def shell_quoted(path: Path) -> str:
    """A path as the user must type it. The shells of Windows have only double quotes in common."""
    if sys.platform != "win32":
        return shlex.quote(str(path))
    return str(path) if re.fullmatch(r"[\w.:/\\-]+", str(path)) else f'"{path}"'


def show(*parts: "RenderableType") -> None:
    """Tables and text on stdout. Output that is piped is 100 columns wide."""
    from rich.console import Console

    console = Console(markup=False, highlight=False, emoji=False)
    if not console.is_terminal:
        console.width = 100
    with console.capture() as captured:
        for part in parts:
            console.print(part)
    print("\n".join(line.rstrip() for line in captured.get().splitlines()))


def show_json(data: Any) -> None:
    """One JSON object on stdout."""
    import json

    print(json.dumps(data, indent=2, allow_nan=False))


@contextlib.contextmanager
def _saying_once_that_it_compiles() -> Iterator[None]:
    import logging

    class Once(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            say(record.getMessage())
            self.setLevel(logging.ERROR)

    logger, handler = logging.getLogger("market_sim"), Once()
    logger.setLevel(logging.INFO)
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)


@contextlib.contextmanager
def working(task: str) -> Iterator[Callable[[float], None]]:
    """Around a library call: what users' code prints goes to stderr, and the function yielded takes
    the share of the work that is done. On a terminal that is shown as a bar after a second, and
    elsewhere as a line every five seconds."""
    due, bar = time.monotonic() + (1 if sys.stderr.isatty() else 5), None
    with contextlib.ExitStack() as stack:
        stack.enter_context(contextlib.redirect_stdout(sys.stderr))
        stack.enter_context(_saying_once_that_it_compiles())

        def advance(share: float) -> None:
            nonlocal due, bar
            if time.monotonic() < due or (share == 1 and bar is None):
                return
            if not sys.stderr.isatty():
                due = time.monotonic() + 5
                say(f"{task}: {share:.0%}")
                return
            from rich.console import Console
            from rich.progress import Progress

            if bar is None:
                bar = Progress(console=Console(stderr=True), transient=True, auto_refresh=False)
                stack.enter_context(bar).add_task(task, total=1)
            due = time.monotonic() + 0.1
            bar.update(bar.task_ids[0], completed=share, refresh=True)

        yield advance
